"""What a clinician's corrections of the activity teach the patient's own gait model."""

from contextlib import suppress
from dataclasses import asdict

from analytics.errors import AnalyticsError
from analytics.recording import Recording
from sessions.models import Edit, Session


def learn_from_corrections(session: Session, recording: Recording) -> None:
    from analytics.motion import learn_gait  # heavy, and only workers need it

    for edit in session.edits.filter(kind=Edit.Kind.ACTIVITY, undone_at=None, gait_example__isnull=True):
        assert edit.end_s is not None
        with suppress(AnalyticsError):  # too short to learn from; it still relabels its own stretch
            example = learn_gait(recording, edit.start_s, edit.end_s, edit.label, session.placement)
            Edit.objects.filter(pk=edit.pk).update(gait_example=asdict(example))
