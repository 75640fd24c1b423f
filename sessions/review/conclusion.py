"""The one line that heads a session's page: what needs a look, the gravest first, and then how it went."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts.models import Alert
from accounts.sentences import translated
from prescriptions.models.safety import in_a_sentence
from prescriptions.safety import keys, symptoms, vitals
from sessions import alerting
from sessions.models import Session
from sessions.results.copies import symptoms_of_workout
from sessions.results.findings import finding_groups
from sessions.results.measure import Figure
from sessions.results.six_minute_walk import walk_of
from sessions.results.summary import has_totals_only, summary_of

MOST_NAMED = 4  # but every urgent concern is named


@dataclass(frozen=True)
class Concern:
    text: str
    urgency: int  # the safety policy's
    time_s: float | None = None
    episodes: int = 1


@dataclass(frozen=True)
class Conclusion:
    concerns: list[Concern]
    unnamed: int  # lesser concerns that the line has no room for
    doubt: str  # why something may have been missed
    result: str

    @property
    def urgency(self) -> int:
        return self.concerns[0].urgency if self.concerns else 0

    @property
    def is_clear(self) -> bool:
        return not (self.concerns or self.doubt)

    @property
    def more(self) -> str:
        return ngettext("%d more", "%d more", self.unnamed) % self.unnamed if self.unnamed else ""


def conclusion_of(session: Session, figures: Mapping[str, Figure], open_alerts: Iterable[Alert]) -> Conclusion:
    concerns = sorted(_concerns(session, open_alerts), key=lambda concern: -concern.urgency)
    named = max(MOST_NAMED, sum(concern.urgency == Alert.Urgency.URGENT for concern in concerns))
    return Conclusion(concerns[:named], len(concerns[named:]), _doubt(session, figures), _result(session, figures))


def _concerns(session: Session, open_alerts: Iterable[Alert]) -> Iterator[Concern]:
    prefix = alerting.key_prefix(session)
    told: dict[str, int] = {}  # how urgently, by the beginning of the keys of rows that would say the same again
    if labels := symptoms_of_workout(session):
        codes = {code for recording in session.recordings for code in recording.symptoms}
        rule = symptoms.rule_for(codes, heart_failure=vitals.has_heart_failure(session.patient))
        yield Concern(_("Reported: %s") % in_a_sentence(labels), rule.urgency)
        told[prefix + keys.SYMPTOMS] = rule.urgency
    for group in finding_groups(session):
        gravest = group.findings[0]
        episodes = 1 if group.kind == "premature_beats" else len(group.findings)  # each of those is a whole tally
        yield Concern(group.title, gravest.rule.urgency, gravest.start_s, episodes)
        told[prefix + alerting.RESULT + group.kind] = gravest.rule.urgency
    for copy in session.recordings[1:]:
        for group in finding_groups(copy) if copy.run else ():
            yield Concern(_("%s in another recording") % group.title, group.findings[0].rule.urgency)
    for alert in open_alerts:
        if not any(alert.key.startswith(start) and alert.urgency <= urgency for start, urgency in told.items()):
            reason = translated(alert.reason).removesuffix(".")
            yield Concern(_("Corrected, but still open: %s") % reason if alert.cause_gone else reason, alert.urgency)


def _doubt(session: Session, figures: Mapping[str, Figure]) -> str:
    if session.is_entered_by_staff:
        return _("Entered by staff: no device recorded it")
    if session.is_self_reported:
        return _("Self-reported: no device recorded it")
    if has_totals_only(session):
        return _("Totals only: the device sent no samples")
    if figures["mean_hr"].value is None:
        return _("No heart rate could be measured")
    if figures["usable_share"].flagged:
        return _("Only %d%% has a usable heart rate") % (figures["usable_share"].shown or 0)
    return _("Part of the analysis failed") if summary_of(session).failed_stages else ""


def _result(session: Session, figures: Mapping[str, Figure]) -> str:
    """The figure that the session was for."""
    if session.kind == Session.Kind.SIX_MINUTE_WALK and (walk := walk_of(session)):
        facts = {"metres": figures["distance_m"].shown, "share": walk.percent_of_predicted}
        if walk.percent_of_predicted is None:
            return _("Walked %(metres)d m") % facts
        return _("Walked %(metres)d m, %(share).0f%% of predicted") % facts
    sentences = {
        "completion_percent": _("%d%% of training in range"),
        "fitness_index": _("Fitness index %.1f"),
        "peak_mets": _("Peak %.1f METs") if session.kind == Session.Kind.MAXIMAL_TEST else "",
        "resting_hr": _("Resting heart rate %d bpm") if session.kind == Session.Kind.REST else "",
        "mean_hr": _("Mean heart rate %d bpm"),
    }
    shown = {name: figure.shown for name, figure in figures.items()}
    return next((words % shown[name] for name, words in sentences.items() if words and shown.get(name) is not None), "")
