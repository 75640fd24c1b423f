"""The strength sets that were prescribed, beside those that were found."""

from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from analytics.results import ExerciseSet
from prescriptions.models import StrengthSet
from prescriptions.plans.examples import serving
from sessions.models import Session
from sessions.results.summary import summary_of


@dataclass
class StrengthRow:
    name: str | None  # None for movement that matches no example
    why_none: str  # for when no set was found
    planned: list[StrengthSet] = field(default_factory=list)
    found: list[ExerciseSet] = field(default_factory=list)


def strength_rows(session: Session) -> list[StrengthRow]:
    """A row an exercise. Unnamed movement comes last."""
    assert session.run
    summary = summary_of(session)
    examples = serving(session.patient).filter(placement=session.placement, created_at__lte=session.run.created_at)
    taught = {name.casefold() for name in examples.values_list("name", flat=True)}
    rows: dict[str | None, StrengthRow] = {}

    def row_of(name: str | None) -> StrengthRow:
        key, why_none = name and name.casefold(), summary.absent.get("sets") or _("None")
        if "acc" in summary.channels and key not in taught:
            why_none = _("Not looked for: no example had been taught at this sensor position.")
        return rows.setdefault(key, StrengthRow(name, why_none))

    if session.prescription and session.kind == Session.Kind.EXERCISE:
        for planned in session.prescription.strength_sets.all():
            row_of(planned.exercise).planned.append(planned)
    for found in sorted(summary.sets, key=lambda found: found.exercise is None):
        row_of(found.exercise).found.append(found)
    return list(rows.values())
