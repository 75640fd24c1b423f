"""The machine settings at which a plan expects its training to be done."""

from django.utils.translation import gettext as _

from analytics.options import Workload
from prescriptions.models import Prescription
from prescriptions.plans.choices import PlanChoices


def usual_workload(plan: Prescription | None) -> Workload | None:
    chosen = PlanChoices.of(plan) if plan else PlanChoices()
    if not (chosen.treadmill_kmh or chosen.cycle_watts):
        return None
    return Workload(chosen.treadmill_kmh, chosen.grade_percent or 0.0, chosen.cycle_watts, usual=True)


def in_words(workload: Workload | None) -> str:
    if workload is None:
        return ""
    if workload.cycle_watts:
        return _("%g watts on the bike") % workload.cycle_watts
    speed = _("%g km/h on the treadmill") % (workload.treadmill_kmh or 0)
    slope = _("%(speed)s, at a slope of %(slope)g%%") % {"speed": speed, "slope": workload.grade_percent}
    return slope if workload.grade_percent else speed
