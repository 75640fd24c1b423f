"""From the leads of an ECG to beats that can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analytics.heart import emd_length, pan_tompkins, quality
from analytics.heart.beat_features import EARLY, WIDE, describe_beats
from analytics.heart.beats import (
    Beats,
    Flags,
    edit_beats,
    holds_any,
    intervals_within,
    is_near,
    nearest,
    seconds_touched,
)
from analytics.heart.conditioning import Lead, condition, fill_gaps
from analytics.heart.detector import LIKELY, MODELS, Candidates, Detector
from analytics.heart.early_runs import whole_runs
from analytics.heart.gaps import Cuts, without_long_gaps
from analytics.heart.interference import interference_spans, is_interference
from analytics.heart.network import load_committee
from analytics.heart.quiet_waits import settle_quiet_waits
from analytics.heart.sentinel import Sentinel
from analytics.heart.standstill import standstills
from analytics.heart.ventricular import Episode, is_faint, ventricular_episodes
from analytics.heart.wide_beats import WideBeatModel, legible
from analytics.heart.wide_runs import long_wide_runs
from analytics.options import Edits
from analytics.recording import Floats, Signal, Span
from analytics.spans import inside

PAPER_DETECTORS = {"pan-tompkins": pan_tompkins.detect, "emd-length": emd_length.detect}
LOWEST_RATE_HZ = 50
SHORTEST_S = 3.0
SURE = 0.9
SURELY_WIDE = 0.98
FEWEST_TO_COMPARE = 4
LEAD_TRIAL_S = 60
LEAD_TRIALS = 5
_PAPER_BLOCK_S, _PAPER_MARGIN_S = 600, 5


@dataclass(frozen=True, eq=False)
class EcgReading:
    """All is on the recording's clock but `lead`, which starts `offset_s` into it, and lacks the `cuts`."""

    column: int
    lead: Lead
    offset_s: float
    beats: Beats
    sure: Flags  # a flag a beat
    wide: Flags
    usable: Flags  # a flag a second
    cuts: Cuts = field(default_factory=Cuts)
    episodes: tuple[Episode, ...] = ()
    standstills_s: tuple[Span, ...] = ()

    @property
    def span_s(self) -> Span:
        return self.offset_s, float(self.off_lead(self.lead.duration_s))

    def on_lead(self, times_s: ArrayLike) -> Floats:
        """From the recording's clock to the lead's."""
        return self.cuts.shorten(np.asarray(times_s, float)) - self.offset_s

    def off_lead(self, times_s: ArrayLike) -> Floats:
        return self.cuts.restore(np.asarray(times_s, float) + self.offset_s)


@cache
def load_models(folder: Path) -> tuple[Detector, WideBeatModel]:
    return Detector.load(folder), WideBeatModel.load(folder / "wide.json")


@cache
def load_sentinel(folder: Path) -> Sentinel:
    return Sentinel.load(folder / "sentinel.committee.json")


def read_ecg(ecg: Signal, method: str, edits: Edits, count: int, models: Path = MODELS) -> EcgReading:
    """Beats by the chosen method. Whichever it is, the default detector judges quality and the shape of each beat."""
    ecg, cuts = without_long_gaps(ecg)
    added_s, removed_s = (cuts.shorten(np.array(one, float)) for one in (edits.added_beats_s, edits.removed_beats_s))
    noise_s = cuts.shorten(np.array(edits.noise_s, float).reshape(-1, 2))
    short_edits = Edits(tuple(added_s), tuple(removed_s), tuple((start_s, end_s) for start_s, end_s in noise_s))
    short = _read_without_gaps(ecg, method, short_edits, count - int(cuts.lengths_s.sum()), models)
    beats = replace(short.beats, times_s=cuts.restore(short.beats.times_s))
    reading = replace(short, beats=beats, usable=cuts.restore_seconds(short.usable, count), cuts=cuts)

    def restored(start_s: float, end_s: float) -> Span:
        return float(reading.off_lead(start_s)), float(reading.off_lead(end_s))

    return replace(
        reading,
        episodes=tuple(Episode(*restored(one.start_s, one.end_s), one.fibrillating, one.bpm) for one in short.episodes),
        standstills_s=tuple(restored(*span_s) for span_s in short.standstills_s),
    )


def rate_each_second(ecg: Signal, count: int) -> Floats:
    """The rate that `read_ecg` leads to, NaN where it has none, without the work of telling the kinds of beat."""
    short, cuts = without_long_gaps(ecg)
    reading = _read_without_gaps(short, "default", Edits(), count - int(cuts.lengths_s.sum()), MODELS, with_kinds=False)
    beats = replace(reading.beats, times_s=cuts.restore(reading.beats.times_s))
    return beats.rate_bpm(cuts.restore_seconds(reading.usable, count))


def _read_without_gaps(
    ecg: Signal, method: str, edits: Edits, count: int, models: Path, with_kinds: bool = True
) -> EcgReading:
    """Episodes and standstills are left on the lead's clock."""
    detector, _ = load_models(models)
    column = best_lead(ecg, detector)
    lead = condition(ecg.values[:, column], ecg.rate_hz)
    found = detector(lead)
    machine_s = interference_spans(lead, ecg.values[:, column], ecg.rate_hz)
    episodes = tuple(_believed_episodes(lead, found, machine_s, models))
    found = settle_quiet_waits(lead, found)
    found = Candidates(found.times_s + ecg.offset_s, found.chance, found.wide_chance)
    if method == "default":
        times_s = found.times_s[found.chance > LIKELY]
    else:
        times_s = paper_beats(method, ecg.values[:, column], ecg.rate_hz) + ecg.offset_s
    times_s = edit_beats(times_s, edits, (ecg.offset_s, ecg.end_s))
    times_s = times_s[~inside(times_s - ecg.offset_s, lead.missing_s)]
    candidates, chosen = _reconcile(found, times_s, edits)
    vouched = holds_any(times_s, edits.removed_beats_s)
    usable = quality.usable_seconds(lead, ecg.offset_s, candidates, chosen, vouched, count)
    lead_s, chance, wide_chance = times_s - ecg.offset_s, candidates.chance[chosen], candidates.wide_chance[chosen]
    stopped_s = tuple(standstills(lead, lead_s, chance, is_near(times_s, edits.added_beats_s), episodes))
    # What was taken for beats in interference, fibrillation or standstill is no rate.
    pulseless_s = [*machine_s, *((one.start_s, one.end_s) for one in episodes if one.fibrillating)]
    pulseless_s += [(start_s, end_s) for start_s, end_s in stopped_s if inside(lead_s, [(start_s + 0.1, end_s)]).any()]
    usable &= ~seconds_touched(edits.noise_s, count) & ~seconds_touched(ecg.offset_s + np.array(pulseless_s), count)
    counted = intervals_within(times_s, usable)
    if not with_kinds:
        none = np.zeros(len(times_s), bool)
        return EcgReading(column, lead, ecg.offset_s, Beats(times_s, counted, none), chance > SURE, none, usable)
    clear = counted & (legible(lead, lead_s) | (wide_chance > SURELY_WIDE))
    wide, early, atrial = _kinds(lead, lead_s, chance, wide_chance, models)
    wide |= long_wide_runs(lead, lead_s, clear)
    beats = Beats(times_s, counted, clear, wide, early=early & ~wide, atrial=atrial)
    return EcgReading(column, lead, ecg.offset_s, beats, chance > SURE, wide, usable, Cuts(), episodes, stopped_s)


def _believed_episodes(lead: Lead, found: Candidates, machine_s: tuple[Span, ...], models: Path) -> Iterator[Episode]:
    sure_s = found.times_s[found.chance > SURE]
    for episode in ventricular_episodes(lead, load_sentinel(models)(lead, found)):
        is_machine = is_interference((episode.start_s, episode.end_s), machine_s, sure_s)
        if not (is_machine or is_faint(episode, lead, sure_s)):
            yield episode


def _kinds(
    lead: Lead, times_s: Floats, chance: Floats, wide_chance: Floats, models: Path
) -> tuple[Flags, Flags, Floats | None]:
    """Which beats are wide, which are early and narrow, and what shows of their P waves."""
    if len(times_s) < FEWEST_TO_COMPARE:
        return np.zeros(len(times_s), bool), np.zeros(len(times_s), bool), None
    features = describe_beats(lead, times_s, chance, wide_chance, load_models(models)[1])
    logits = load_committee(models / "kinds.committee.json")(features.rows)
    premature = special.expit(logits).sum(axis=1) > 0.5
    wide = premature & (logits[:, WIDE] > logits[:, EARLY])
    return wide, whole_runs(times_s, premature & ~wide, wide), features.atrial


def best_lead(ecg: Signal, detector: Detector) -> int:
    """The column with the most usable time, then the least doubt, in a few minutes spread over the recording."""
    if ecg.values.shape[1] == 1:
        return 0
    length = round(LEAD_TRIAL_S * ecg.rate_hz)
    trials = min(LEAD_TRIALS, -(-len(ecg.values) // length))
    firsts = np.linspace(0, max(0, len(ecg.values) - length), trials).astype(int)

    def merit(samples: Floats) -> float:
        lead = condition(samples, ecg.rate_hz)
        found = detector(lead)
        chosen, count = found.chance > LIKELY, int(np.ceil(lead.duration_s))
        usable = quality.usable_seconds(lead, 0, found, chosen, np.zeros(chosen.sum(), bool), count)
        return float(np.sum(usable * (1 - quality.doubt_each_second(found, chosen, count, quality.DOUBT_WINDOW_S))))

    return int(np.argmax([sum(merit(column[first : first + length]) for first in firsts) for column in ecg.values.T]))


def paper_beats(method: str, samples: Floats, rate_hz: float) -> Floats:
    """Beat times by one of the papers' detectors, ten minutes at a time."""
    filled, _ = fill_gaps(samples)
    block, margin = round(_PAPER_BLOCK_S * rate_hz), round(_PAPER_MARGIN_S * rate_hz)
    beats = []
    for first in range(0, len(filled), block):
        start = max(0, first - margin)
        found = start + rate_hz * PAPER_DETECTORS[method](filled[start : first + block + margin], rate_hz)
        beats.append(found[(np.rint(found) >= first) & (np.rint(found) < first + block)])
    return np.concatenate(beats) / rate_hz


def _reconcile(found: Candidates, beats_s: Floats, edits: Edits) -> tuple[Candidates, Flags]:
    """The beats and the candidates passed over, as one list with a flag on the beats. A reviewer's word is certain."""
    match = nearest(beats_s, found.times_s)
    passed_over = ~is_near(found.times_s, edits.removed_beats_s)
    passed_over[match[match >= 0]] = False
    chance = np.where(is_near(beats_s, edits.added_beats_s), 1, np.append(found.chance, 0)[match])
    times_s = np.concatenate([beats_s, found.times_s[passed_over]])
    order = np.argsort(times_s, kind="stable")
    candidates = Candidates(
        times_s[order],
        np.concatenate([chance, found.chance[passed_over]])[order],
        np.concatenate([np.append(found.wide_chance, 0)[match], found.wide_chance[passed_over]])[order],
    )
    return candidates, order < len(beats_s)
