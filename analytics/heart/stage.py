"""The heart stage: chooses the source, then reads every figure from it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analytics.heart import device, device_faults, ecg, ectopy, effort, findings, recovery, rest, summary
from analytics.heart.beats import Beats, Flags, seconds_touched, spans_of
from analytics.heart.danger import danger_findings
from analytics.heart.detector import MODELS
from analytics.heart.groups import beat_shapes, group_beats
from analytics.heart.rhythm import Rhythm, beat_kinds, read_rhythm
from analytics.options import Options
from analytics.recording import Floats, Recording, Series
from analytics.results import NOT_SINUS, Finding, Heart, Motion

# A finer source wins if it covers this much of what the fullest one does. Only the ECG's quality can be checked.
ENOUGH_OF_THE_BEST = {"ecg": 0.5, "rr": 0.95, "hr": 1.0}
LONGEST_STRIP_S = 65
NO_HEARTBEAT = "No heartbeat found."
RHYTHM_DISTURBED = "The rhythm was too irregular for its rate to show recovery."
NEED_A_RATE = ("heart_rate", "recovery", "resting_bpm", "variability", "premature_beats")


@dataclass(frozen=True, eq=False)
class Pulse:
    """What one source says."""

    source: Literal["ecg", "rr", "hr"]
    rate: Floats  # a value a second, NaN where there is none
    beats: Beats | None = None

    @property
    def usable(self) -> Flags:
        return np.isfinite(self.rate)


def analyze_heart(
    recording: Recording, options: Options, motion: Motion, models: Path = MODELS, *, findings_only: bool = False
) -> Heart:
    """Everything that the ECG, the RR intervals or the device's own rate can support.

    `models` is the folder of fitted coefficients; validation names one that was fitted without this person.
    `findings_only` gives the same findings, and leaves out figures that take time.
    """
    count = max(1, int(np.ceil(recording.duration_s)))
    signal, reading = recording.ecg, None
    if signal and signal.rate_hz >= ecg.LOWEST_RATE_HZ and len(signal.values) >= ecg.SHORTEST_S * signal.rate_hz:
        reading = ecg.read_ecg(signal, options.method("beats"), options.edits, count, models)
    pulses = [pulse for pulse in _pulses(recording, options, reading, count) if pulse.usable.any()]
    heart, rhythm = Heart(), None
    found: list[Finding] = []
    if reading:
        rhythm = read_rhythm(reading.beats, options.edits.relabelled_beats, models)
        found += danger_findings(reading, rhythm, effort.each_second(motion.movement, count), options.edits)
        heart = Heart(lead=reading.column)
    if not pulses:
        return _without_a_rate(replace(heart, findings=findings.shortlist(found)), recording, options, reading)
    fullest = max(pulse.usable.sum() for pulse in pulses)
    pulse = next(pulse for pulse in pulses if pulse.usable.sum() >= ENOUGH_OF_THE_BEST[pulse.source] * fullest)
    finest = pulses[0] if pulses[0].source == "ecg" else pulse
    work = effort.loads(recording, motion, count)
    resting = rest.resting_seconds(pulse.rate, recording, options, motion, work)
    heart = _without_pauses(_with_rate(heart, pulse, resting, recording.duration_s, options), pulse, recording)
    found += findings.slow_findings(pulse.rate)
    if options.ceiling_bpm is not None:
        found += findings.ceiling_findings(pulse.rate, options.ceiling_bpm)
    if finest.beats is None:
        found += findings.device_jump_findings(pulse.rate)
        reason = "The device gave its heart rate, but not each beat."
        heart = _lacking(heart, variability=reason, premature_beats=reason)
        heart = replace(heart, rhythm=summary.summarise_rate(pulse.rate))
    else:
        if reading and rhythm and finest.source == "ecg":
            heart = heart if findings_only else replace(heart, beat_groups=_beat_groups(reading))
        else:
            rhythm = read_rhythm(finest.beats, options.edits.relabelled_beats, models)
        found += _rhythm_findings(finest.beats, rhythm, found)
        if recording.duration_s <= LONGEST_STRIP_S and not (recording.sport or motion.steps):
            steady = findings.steady_fast_findings(finest.beats, rhythm)
            found += findings.apart_from(steady, found, "ventricular_tachycardia")
        if not findings_only:
            heart = _with_beats(heart, finest.beats, rhythm, finest.usable)
            heart = _with_variability(heart, finest.beats, rhythm, resting & finest.usable, options)
            summed = summary.summarise_rhythm(pulse.rate, finest.beats, rhythm, finest.usable, found, options.stages)
            heart = replace(heart, rhythm=summed)
    if pulse.source == "hr":
        locked_s = device_faults.locked_spans(pulse.rate, effort.each_second(motion.cadence, count))
        found = [device_faults.with_lock_caveat(finding, locked_s) for finding in found]
        heart = replace(heart, notices=tuple(device_faults.fault_notices(pulse.rate, locked_s)))
    if not findings_only:
        heart = _with_recovery(heart, pulse.rate, found, recording, options, work)
    return replace(heart, findings=findings.shortlist(found))


def _pulses(recording: Recording, options: Options, reading: ecg.EcgReading | None, count: int) -> Iterator[Pulse]:
    """The sources, the finest first. A recorder's own RR comes from its ECG, so is no better where that is unusable."""
    allowed = ~seconds_touched(options.edits.noise_s, count)
    if reading:
        yield Pulse("ecg", reading.beats.rate_bpm(reading.usable), reading.beats)
    if recording.rr:
        beats, usable = device.interval_beats(recording.rr, options.edits, count)
        if reading:
            usable &= reading.usable | ~seconds_touched((reading.span_s,), count)
        yield Pulse("rr", beats.rate_bpm(usable), beats)
    if recording.hr:
        yield Pulse(
            "hr", np.where(allowed, device.device_rate(recording.hr, device.stopped_spans(recording), count), np.nan)
        )


def _beat_groups(reading: ecg.EcgReading) -> NDArray[np.int8]:
    """From the library's own reading, so that a beat stays in its group when a reviewer relabels it."""
    times_s = reading.beats.times_s
    seen = reading.usable[np.minimum(times_s.astype(int), len(reading.usable) - 1)]
    return group_beats(beat_shapes(reading.lead, reading.on_lead(times_s)), reading.wide, seen)


def _lacking(heart: Heart, **reasons: str) -> Heart:
    return replace(heart, absent=heart.absent | reasons)


def _without_a_rate(heart: Heart, recording: Recording, options: Options, reading: ecg.EcgReading | None) -> Heart:
    names = (*NEED_A_RATE, "step_test") if options.step_test else NEED_A_RATE
    if recording.ecg is None and recording.rr is None and recording.hr is None:
        return _lacking(heart, **dict.fromkeys(names, "The recording has no ECG, RR intervals or heart rate."))
    reason = NO_HEARTBEAT
    if recording.ecg and not reading:
        reason = f"An ECG must last {ecg.SHORTEST_S:g} s, at {ecg.LOWEST_RATE_HZ} Hz or more, to show a heartbeat."
    if reading:
        times_s = reading.beats.times_s
        heart = replace(heart, beats_s=times_s, beat_kinds="Q" * len(times_s), beat_groups=_beat_groups(reading))
    heart = replace(heart, unusable_s=((0.0, recording.duration_s),), usable_share=0.0)
    return _lacking(heart, **dict.fromkeys(names, reason))


def _with_rate(heart: Heart, pulse: Pulse, resting: Flags, duration_s: float, options: Options) -> Heart:
    bpm = pulse.rate[pulse.usable]
    heart = replace(
        heart,
        source=pulse.source,
        unusable_s=tuple((start_s, min(end_s, duration_s)) for start_s, end_s in spans_of(~pulse.usable)),
        usable_share=float(pulse.usable.mean()),
        rate=Series(np.flatnonzero(pulse.usable).astype(float), bpm),
        mean_bpm=float(np.clip(bpm.mean(), bpm.min(), bpm.max())),
        peak_bpm=float(bpm.max()),
        resting_bpm=rest.resting_bpm(pulse.rate, resting),
    )
    if options.ceiling_bpm is not None:
        heart = replace(heart, above_ceiling_s=float(findings.above_ceiling(bpm, options.ceiling_bpm).sum()))
    return heart if heart.resting_bpm else _lacking(heart, resting_bpm=rest.NO_REST)


def _without_pauses(heart: Heart, pulse: Pulse, recording: Recording) -> Heart:
    """A paused timer is no fault of the sensor, so it does not lower the usable share."""
    if recording.active_s == recording.duration_s:
        return heart
    expected = pulse.usable | ~seconds_touched(recording.paused_s, len(pulse.rate))
    expected_s = expected.sum() if recording.paused_s else np.ceil(recording.active_s)
    return replace(heart, usable_share=float(min(1, pulse.usable.sum() / expected_s)))


def _with_recovery(
    heart: Heart, rate: Floats, found: list[Finding], recording: Recording, options: Options, work: list[effort.Load]
) -> Heart:
    """Recovery is the sinus node's, so the end of a fast run or a stretch of irregular rhythm must not pass for it."""
    episodes = [one for one in found if one.kind in NOT_SINUS and heart.source != "hr"]
    disturbed = seconds_touched(tuple((one.start_s - 3, one.end_s + 3) for one in episodes), len(rate))
    mostly_disturbed = disturbed[np.isfinite(rate)].mean() > 0.7
    rate = np.where(disturbed, np.nan, rate)
    end = RHYTHM_DISTURBED if mostly_disturbed else effort.find_effort_end(rate, recording, options, work)
    if isinstance(end, str):
        return _lacking(heart, **dict.fromkeys(("recovery", "step_test") if options.step_test else ("recovery",), end))
    if options.step_test:
        duration_s, end = recovery.stepping_time(rate, end, recording, options.step_test, work)
        step_test, absent = recovery.measure_step_test(rate, duration_s, end.time_s, options, options.step_test)
        heart = _lacking(replace(heart, step_test=step_test), **absent)
    recovered, absent = recovery.measure_recovery(rate, end, options, work)
    return _lacking(replace(heart, recovery=recovered, ranges=recovery.drop_ranges(recovered)), **absent)


def _with_beats(heart: Heart, beats: Beats, rhythm: Rhythm, usable: Flags) -> Heart:
    heart = replace(heart, beats_s=beats.times_s, beat_kinds=beat_kinds(beats, rhythm, usable))
    if beats.wide is None:
        return _lacking(heart, premature_beats="Without an ECG, wide beats cannot be told from narrow ones.")
    if not summary.can_count(beats, rhythm.judged):
        return _lacking(
            heart, premature_beats="The ECG is too noisy for a full count; findings list those seen in clear stretches."
        )
    return replace(heart, premature_wide=heart.beat_kinds.count("V"), premature_narrow=heart.beat_kinds.count("S"))


def _with_variability(heart: Heart, beats: Beats, rhythm: Rhythm, resting: Flags, options: Options) -> Heart:
    if options.person.paced:
        return _lacking(heart, variability="A paced rhythm's variability says nothing about the heart's own control.")
    found = rest.variability_ms(beats, rhythm.normal, resting)
    if isinstance(found, str):
        return _lacking(heart, variability=found)
    return replace(heart, sdnn_ms=found[0], rmssd_ms=found[1])


def _rhythm_findings(beats: Beats, rhythm: Rhythm, told: list[Finding]) -> list[Finding]:
    """What is `told` already is not told again under a milder name."""
    sustained = [one for one in told if one.kind == "slow_rhythm"]
    fast = findings.apart_from(findings.sudden_fast_findings(beats, rhythm), told, "ventricular_tachycardia")
    premature = list(findings.premature_findings(beats, rhythm))
    runs = [one for one in premature if one.kind == "premature_run" and not one.wide]
    return [
        *findings.slow_beat_findings(beats, sustained),
        *findings.pause_findings(beats),
        *fast,
        *(one for one in premature if one not in runs),
        *findings.apart_from(runs, fast, "sudden_fast_rhythm"),
        *ectopy.pattern_findings(beats, rhythm),
        *findings.irregular_findings(beats, rhythm),
    ]
