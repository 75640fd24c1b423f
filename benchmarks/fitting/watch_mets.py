"""Fit what the heart rate adds to a watch's walk: python -m benchmarks.fitting.watch_mets

Reads the openly licensed sets with calorimetry under STEADYBEAT_CORPUS, which docs/validation.md credits.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from analytics import acsm
from analytics.heart import analyze_heart
from analytics.motion import analyze_motion
from analytics.motion.heart_mets import heart_evidence
from analytics.motion.models import FOLDER, WatchMets
from analytics.motion.timeline import middles_s, sampled
from analytics.spans import inside
from benchmarks.accuracy.cases import load_cases

WITH_CADENCE, HEART_RATE_ALONE = "mets/waterloo_hr", "mets/outdoor_walk_hr"


@dataclass(frozen=True)
class Stretch:
    subject: str
    folder: str
    measured_mets: float
    cadence_mets: float
    root_rise: float
    over_median_bpm: float


def gather_stretches() -> Iterator[Stretch]:
    for folder in (WITH_CADENCE, HEART_RATE_ALONE):
        for case in load_cases(folder):
            recording, options = replace(case.read(), sport="walk"), case.options()
            motion, times_s = analyze_motion(recording, options), middles_s(recording.duration_s)
            pulse = heart_evidence(analyze_heart(recording, options, motion), options.person, times_s)
            assert pulse is not None, f"{case.path} has no heart rate"
            cadence_mets = acsm.walk_mets(np.nan_to_num(sampled(motion.speed, times_s, longest_gap_s=2)))
            for true in case.truth["mets"]:
                during = inside(times_s, [(true["start_s"], true["end_s"])]) & np.isfinite(pulse.bpm)
                means = (float(x[during].mean()) for x in (cadence_mets, pulse.root_rise(), pulse.over_median_bpm()))
                yield Stretch(f"{case.path.parent.name}/{case.subject}", folder, true["value"], *means)


def fit_watch_mets(stretches: Sequence[Stretch]) -> WatchMets:
    """Least squares. The cadence's own share is the ACSM equation's, so that a slow walk stays slow."""
    stepped, alone = ([one for one in stretches if one.folder == name] for name in (WITH_CADENCE, HEART_RATE_ALONE))
    rises, left = np.transpose([(one.root_rise, one.measured_mets - one.cadence_mets) for one in stepped])
    per_bpm, usual = np.polyfit([one.over_median_bpm for one in alone], [one.measured_mets for one in alone], 1)
    return WatchMets(*(round(float(value), 3) for value in (rises @ left / (rises @ rises), usual, per_bpm)))


if __name__ == "__main__":
    (FOLDER / "watch_mets.json").write_text(json.dumps(asdict(fit_watch_mets(list(gather_stretches())))) + "\n")
