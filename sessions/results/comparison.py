"""Two sessions of one patient, side by side."""

from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from analytics.ranges import is_real_change
from sessions.models import Session
from sessions.results.headline import LEADING
from sessions.results.measure import Figure, Measure
from sessions.results.measures import MEASURES, figure_on_page
from sessions.results.summary import summary_of

ALWAYS_LEADING = ("active_s", "usable_share", "mean_hr", "peak_hr")


@dataclass(frozen=True)
class Row:
    earlier: Figure
    later: Figure
    unlike: str = ""  # why the two must not be subtracted
    leads: bool = False  # it is among the figures that the later session was for

    @property
    def change(self) -> float | None:
        """Between the numbers as shown, so that the row adds up."""
        before, after = self.earlier.shown, self.later.shown
        return None if self.unlike or before is None or after is None else after - before

    @property
    def is_within_error(self) -> bool:
        before, after = self.earlier, self.later
        if not self.change or before.value is None or after.value is None or not (before.likely and after.likely):
            return False
        return not is_real_change(before.value, after.value, before.likely, after.likely)


def candidates(session: Session) -> QuerySet[Session]:
    return session.patient.sessions.counted().exclude(pk=session.pk).order_by("-started_at")


def default_partner(session: Session) -> Session | None:
    """The last one of the same kind before it; failing that, the nearest thing."""
    others = candidates(session)
    alike = others.filter(kind=session.kind)
    return alike.filter(started_at__lte=session.started_at).first() or alike.last() or others.first()


def rows(earlier: Session, later: Session) -> list[Row]:
    """Every figure that at least one of them has."""
    unlike: dict[str, str] = {}
    if earlier.recovery_followed_by != later.recovery_followed_by:
        ended = _("Not comparable: the efforts ended differently.")
        unlike |= dict.fromkeys(("recovery_60s_bpm", "recovery_120s_bpm"), ended)
    if _step(earlier) != _step(later):
        unlike["fitness_index"] = _("Not comparable: the step or the pace differs.")
    # A walk test stays in metres, so whatever it is compared with does too.
    figure = Measure.figure if Session.Kind.SIX_MINUTE_WALK in (earlier.kind, later.kind) else figure_on_page
    pairs = {name: (figure(each, earlier), figure(each, later)) for name, each in MEASURES.items()}
    leading = {*ALWAYS_LEADING, *LEADING[later.kind]}
    return [
        Row(first, second, "" if None in (first.value, second.value) else unlike.get(name, ""), name in leading)
        for name, (first, second) in pairs.items()
        if first.value is not None or second.value is not None
    ]


def real_changes(compared: list[Row]) -> list[Row]:
    """The leading figures that moved, but for any whose likely ranges say that it may not have."""
    return [row for row in compared if row.leads and row.change and not row.is_within_error]


def cautions(earlier: Session, later: Session) -> list[str]:
    """What differs between them besides the patient's fitness."""
    sources = [summary_of(session).sources.mets for session in (earlier, later)]
    blocked = [(session.person or {}).get("beta_blocker") for session in (earlier, later)]
    differences = (
        (earlier.kind != later.kind, _("They are different kinds of session.")),
        (earlier.prescription_id != later.prescription_id, _("The prescription changed between them.")),
        (blocked[0] != blocked[1], _("A beta-blocker was started or stopped between them.")),
        (all(sources) and sources[0] != sources[1], _("Their METs come from different sources.")),
    )
    return [text for differs, text in differences if differs]


def _step(session: Session) -> tuple[float | None, float | None] | None:
    order = session.test_order
    return (order.step_height_cm, order.ascents_per_min) if order else None
