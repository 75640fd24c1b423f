"""Keeps the module paths of earlier releases importable, for the scripts that clinics wrote against them.

It lives in the lowest app because each app above installs it, and it must import without Django's settings.
"""

import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

# Old path -> its module today or, for one that was split, the modules that now hold its names.
MOVED: dict[str, str | tuple[str, ...]] = {
    "portal.achievements": "portal.dashboards.achievements",
    "portal.erasure": "portal.operations.erasure",
    "portal.exports.measures": "sessions.results.measures",
    "portal.exports.wording": "sessions.results.wording",
    "portal.management.processes": "portal.operations.supervisor",
    "portal.outcomes": "portal.dashboards.outcomes",
    "portal.progress": "portal.dashboards.progress",
    "portal.roster": "portal.dashboards.roster",
    "prescriptions.cadence": "prescriptions.plans.cadence",
    "prescriptions.choices": "prescriptions.plans.choices",
    "prescriptions.device_plan": "prescriptions.plans.device_plan",
    "prescriptions.drafts": "prescriptions.plans.drafts",
    "prescriptions.examples": "prescriptions.plans.examples",
    "prescriptions.goals": "prescriptions.motivation.goals",
    "prescriptions.groups": "prescriptions.motivation.groups",
    "prescriptions.history": "prescriptions.plans.history",
    "prescriptions.orders": "prescriptions.plans.orders",
    "prescriptions.plans": "prescriptions.plans.issuing",
    "prescriptions.readings": ("prescriptions.readings.entering", "prescriptions.readings.known"),
    "prescriptions.reminders": "prescriptions.motivation.reminders",
    "prescriptions.review": "prescriptions.plans.review",
    "prescriptions.screening": ("prescriptions.screening.readiness", "prescriptions.screening.risk"),
    "prescriptions.serializers": "prescriptions.plans.serializers",
    "sessions.amending": "sessions.recordings.details",
    "sessions.arrays": "sessions.analysis.arrays",
    "sessions.comparison": "sessions.results.comparison",
    "sessions.editing": "sessions.review.corrections",
    "sessions.figures": tuple(
        f"sessions.results.{name}"
        for name in ("measures", "summary", "headline", "findings", "stages", "recovery", "strength")
    ),
    "sessions.guide_serializers": "sessions.guided.serializers",
    "sessions.guide_words": "sessions.guided.words",
    "sessions.guiding": ("sessions.guided.guiding", "sessions.guided.offer"),
    "sessions.inputs": "sessions.analysis.arguments",
    "sessions.intake": "sessions.recordings.intake",
    "sessions.learning": "sessions.analysis.cadence_lessons",
    "sessions.originals": "sessions.recordings.originals",
    "sessions.plain_words": "sessions.results.patient_text",
    "sessions.processing": "sessions.analysis.run",
    "sessions.progression": "sessions.progress.progression",
    "sessions.queue": "sessions.analysis.queue",
    "sessions.review_forms": "sessions.review.forms",
    "sessions.signoff": "sessions.review.signoff",
    "sessions.storage": "sessions.recordings.storage",
    "sessions.streaming": "sessions.recordings.streaming",
    "sessions.teaching": "sessions.review.exercise_examples",
    "sessions.timeline": "sessions.charts.lanes",
    "sessions.trends": ("sessions.progress.trends", "sessions.progress.adherence"),
    "sessions.upload_forms": "sessions.recordings.forms",
    "sessions.validators": "sessions.recordings.validators",
    "sessions.walks": "sessions.results.six_minute_walk",
    "sessions.windows": "sessions.charts.windows",
}


def homes_of(old_path: str) -> tuple[str, ...]:
    homes = MOVED[old_path]
    return (homes,) if isinstance(homes, str) else homes


def names_from(old_path: str) -> Callable[[str], object]:
    """A module's `__getattr__` for a path that was split, or whose name a package has taken."""

    def find(name: str) -> object:
        is_package = hasattr(sys.modules[old_path], "__path__") if name != "__path__" else False
        if not name.startswith("__") and not (is_package and find_spec(f"{old_path}.{name}")):
            for home in homes_of(old_path):
                if hasattr(module := import_module(home), name):
                    warnings.warn(f"{old_path}.{name} has moved to {home}.", DeprecationWarning, stacklevel=2)
                    return getattr(module, name)
        raise AttributeError(f"module {old_path!r} has no attribute {name!r}")

    return find


class _OldPaths(MetaPathFinder, Loader):
    """Last among the finders, so it is asked only for a path that has no file."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        old_path, homes = module.__name__, homes_of(module.__name__)
        warnings.warn(f"{old_path} has moved to {' and '.join(homes)}.", DeprecationWarning, stacklevel=2)
        if len(homes) == 1:  # the very same module, so that patching it by its old name still takes effect
            sys.modules[old_path] = import_module(homes[0])
        else:
            vars(module)["__getattr__"] = names_from(old_path)


def keep_old_paths() -> None:
    if not any(isinstance(finder, _OldPaths) for finder in sys.meta_path):
        sys.meta_path.append(_OldPaths())
