"""What the other recordings of a workout add to the one that stands for it, so that no danger in them is hidden."""

from django.utils.translation import gettext as _

from prescriptions.models.safety import in_a_sentence, symptom_labels
from sessions.models import Session
from sessions.results.findings import SessionFinding, findings_of


def symptoms_of_workout(session: Session) -> list[str]:
    """The labels of all that were reported with any of its recordings."""
    return symptom_labels(sorted({code for each in session.recordings for code in each.symptoms}))


def findings_of_copies(session: Session) -> list[SessionFinding]:
    return [finding for copy in session.recordings[1:] if copy.run for finding in findings_of(copy)]


def told_by_copies(session: Session) -> list[str]:
    """Sentences for a report that gives the workout once."""
    sentences = []
    for copy in session.recordings[1:]:
        told = [finding.text for finding in findings_of(copy)] if copy.run else []
        if copy.symptoms:
            told.insert(0, _("The patient reported: %s.") % in_a_sentence(copy.symptom_labels))
        if copy.patient_note:
            told.append(_("Patient's note: %s") % copy.patient_note)
        heading = _("The same workout came another way too (%s), and counts once.") % copy.get_origin_display().lower()
        sentences.append(" ".join([heading, *told]))
    return sentences
