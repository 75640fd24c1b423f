"""What became of a batch or an export: what was added, what was there already, and what was skipped and why."""

from dataclasses import dataclass, field

import cattrs

from analytics.formats.items import Skipped
from sessions.models import Import

MOST_SKIPS_NAMED = 100


@dataclass
class Count:
    added: int = 0
    updated: int = 0
    already_there: int = 0


@dataclass
class Report:
    workouts: Count = field(default_factory=Count)
    readings: Count = field(default_factory=Count)
    step_days: Count = field(default_factory=Count)
    session_ids: list[str] = field(default_factory=list)  # of the workouts, whether new or not
    skipped: list[Skipped] = field(default_factory=list)
    more_skipped: int = 0
    advice: str = ""  # what the safety policy tells the patient about the readings

    def skip(self, name: str, reason: str) -> None:
        if len(self.skipped) < MOST_SKIPS_NAMED:
            self.skipped.append(Skipped(_storable(name), _storable(reason)))
        else:
            self.more_skipped += 1


def _storable(text: str) -> str:
    return text[:1000].replace("\0", "").encode(errors="replace").decode()


def report_of(job: Import) -> Report:
    return cattrs.structure(job.report, Report)
