"""Motion and METs models that never saw a person, for figures that may be published."""

from dataclasses import replace

from analytics.motion.models import Models, shipped_models
from benchmarks.fitting.watch_mets import fit_watch_mets, gather_stretches

FOLDS = 4


def held_out_models() -> dict[str, Models]:
    """By "set/subject". The networks leave out a quarter of the people, and the quick constants each one alone."""
    from benchmarks.fitting.motion import fit, fit_step_lengths, gather_lessons  # needs scikit-learn

    lessons, stretches = gather_lessons(), list(gather_stretches())
    subjects = sorted({lesson.subject for lesson in lessons})
    models: dict[str, Models] = {}
    for fold in (subjects[first::FOLDS] for first in range(FOLDS)):
        models |= dict.fromkeys(fold, fit([lesson for lesson in lessons if lesson.subject not in fold]))
    for subject in subjects:
        step_length, sway = fit_step_lengths([lesson for lesson in lessons if lesson.subject != subject])
        models[subject] = replace(models[subject], step_length=step_length, sway=sway)
    for subject in {stretch.subject for stretch in stretches}:
        others = [stretch for stretch in stretches if stretch.subject != subject]
        models[subject] = replace(shipped_models(), watch_mets=fit_watch_mets(others))
    return models
