"""What the plan's includes need beyond the plan itself."""

from collections import Counter
from collections.abc import Iterable

from django import template

from prescriptions import review, screening
from prescriptions.models import Stage

register = template.Library()
register.simple_tag(review.standing, name="plan_standing")
register.simple_tag(screening.on_hold, name="exercise_on_hold")


@register.filter
def folded(stages: Iterable[Stage]) -> list[tuple[Stage, int]]:
    """Each distinct stage once, with how many times it comes."""
    alike = {stage.position: (stage.kind, stage.minutes, stage.low_bpm, stage.high_bpm) for stage in stages}
    times = Counter(alike.values())
    return [(stage, times.pop(alike[stage.position])) for stage in stages if alike[stage.position] in times]
