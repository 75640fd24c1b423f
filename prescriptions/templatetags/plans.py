"""What the plan's includes need beyond the plan itself."""

import re
from collections import Counter
from collections.abc import Iterable

from django import template
from django.utils.html import escape
from django.utils.safestring import SafeString

from prescriptions.models import Prescription, Stage
from prescriptions.plans import ceiling, picture, review, usual_workload
from prescriptions.screening import readiness

register = template.Library()
register.simple_tag(review.standing, name="plan_standing")
register.simple_tag(ceiling.ceiling_under, name="plan_ceiling")
register.simple_tag(picture.picture_of, name="stage_picture")
register.filter("under", ceiling.stages_under)
register.simple_tag(readiness.on_hold, name="exercise_on_hold")


@register.filter
def usual_in_words(plan: Prescription) -> str:
    return usual_workload.in_words(usual_workload.usual_workload(plan))


@register.filter
def training_stage(stages: Iterable[Stage]) -> Stage | None:
    return next((stage for stage in stages if stage.kind == Stage.Kind.TRAINING), None)


@register.filter
def folded(stages: Iterable[Stage]) -> list[tuple[Stage, int]]:
    """Each distinct stage once, with how many times it comes."""
    alike = {stage.position: (stage.kind, stage.minutes, stage.low_bpm, stage.high_bpm) for stage in stages}
    times = Counter(alike.values())
    return [(stage, times.pop(alike[stage.position])) for stage in stages if alike[stage.position] in times]


@register.filter
def ranges_unbroken(line: str) -> SafeString:
    """A browser would break "98–119 bpm" after the dash, and half a range reads as a rate."""
    return SafeString(re.sub(r"\d+–\d+ bpm", r'<span class="nowrap">\g<0></span>', escape(line)))
