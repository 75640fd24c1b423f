"""METs for each second, with their sources and errors, and the totals that follow."""

from dataclasses import replace

import numpy as np

from analytics import acsm
from analytics.motion.body import Mask
from analytics.motion.timeline import STILL, UNKNOWN, Codes, series_of
from analytics.recording import Floats
from analytics.results import Energy, Range

_POINT_S = 5
_PEAK_S = 60
_WHOLE_SHARE = 0.9


class Ledger:
    """The first evidence offered for a second keeps it."""

    def __init__(self, times_s: Floats) -> None:
        self.times_s = times_s
        self.mets = np.full(len(times_s), np.nan)
        self.log_errors = np.full(len(times_s), np.nan)
        self.seconds_by_source: dict[str, int] = {}
        self.cautions_by_source: dict[str, tuple[str, ...]] = {}
        self.has_workload = False  # then the effort itself is measured, however long its warm-up and cool-down

    def offer(self, source: str, where: Mask, mets: Floats | float, log_error: Floats | float, *cautions: str) -> None:
        """An error of NaN says that none was measured."""
        taken = where & np.isnan(self.mets) & np.isfinite(mets)
        if taken.any():
            self.mets = np.where(taken, mets, self.mets)
            self.log_errors = np.where(taken, log_error, self.log_errors)
            self.seconds_by_source[source] = self.seconds_by_source.get(source, 0) + int(taken.sum())
            self.cautions_by_source[source] = cautions

    def sources(self) -> list[str]:
        """By the time that each covers, leaving out any that only bridged a few seconds."""
        ranked = sorted(self.seconds_by_source, key=self.seconds_by_source.__getitem__, reverse=True)
        return ranked[:1] + [source for source in ranked[1:] if self.seconds_by_source[source] > _POINT_S]

    def totals(self, codes: Codes, active_s: float, weight_kg: float | None, why_unknown: str) -> Energy:
        known = np.isfinite(self.mets)
        if not known.any():
            return Energy(absent=dict.fromkeys(("mets", "kcal"), why_unknown))
        sources, each_second = self.sources(), self.mets[known]
        cautions = [caution for source in sources for caution in self.cautions_by_source[source]]
        point = np.flatnonzero(known) // _POINT_S
        with np.errstate(invalid="ignore"):
            at_s, point_mets = (np.bincount(point, x) / np.bincount(point) for x in (self.times_s[known], each_second))
        curve = Energy(source=", ".join(sources), mets=series_of(at_s, point_mets))

        # Totals of the rests around an exercise that could not be measured would pass for the session's.
        missed_s = (~known & (codes != UNKNOWN)).sum()
        measured_s = (known & ((codes != STILL) | (self.mets > 1))).sum()
        if not self.has_workload and missed_s > max(measured_s, min(_PEAK_S, len(known) / 4)):
            return replace(curve, caution=" ".join(cautions), absent=dict.fromkeys(("mets", "kcal"), why_unknown))
        if (share := known.sum() / max(1, round(active_s))) < _WHOLE_SHARE:
            cautions.append(f"METs cover {share:.0%} of the recording, so the totals are too low.")

        mets, figures = point_mets[point], _figures(each_second, weight_kg)
        # A source errs the same way all through a session, so its error does not average out.
        low, high = (_figures(each_second * np.exp(sign * self.log_errors[known]), weight_kg) for sign in (-1, 1))
        # A total that leaves out part of the time falls short by more than its source's error.
        ranged = list(figures) if share >= _WHOLE_SHARE else ["mean_mets", "peak_mets"]
        return replace(
            curve,
            caution=" ".join(cautions),
            mean_mets=figures["mean_mets"],
            peak_mets=figures["peak_mets"],
            met_minutes=figures["met_minutes"],
            light_min=float((mets < acsm.MODERATE_METS).sum() / 60),
            moderate_min=float(((mets >= acsm.MODERATE_METS) & (mets < acsm.VIGOROUS_METS)).sum() / 60),
            vigorous_min=float((mets >= acsm.VIGOROUS_METS).sum() / 60),
            kcal=figures.get("kcal"),
            absent={} if weight_kg else {"kcal": "The patient's weight is not known."},
            ranges={name: Range(low[name], high[name]) for name in ranged if np.isfinite(low[name])},
        )


def _figures(each_second: Floats, weight_kg: float | None) -> dict[str, float]:
    met_minutes = float(each_second.sum() / 60)
    figures = {"mean_mets": float(each_second.mean()), "peak_mets": _peak(each_second), "met_minutes": met_minutes}
    return figures | ({"kcal": acsm.kcal(met_minutes, weight_kg)} if weight_kg else {})


def _peak(mets: Floats) -> float:
    """The hardest minute: oxygen uptake takes about that long to follow the work."""
    width = min(_PEAK_S, len(mets))
    return float(np.convolve(mets, np.full(width, 1 / width), "valid").max())
