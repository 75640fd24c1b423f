"""Rhythms that can kill: ventricular fibrillation, ventricular tachycardia and standstill."""

from collections.abc import Iterator

import numpy as np

from analytics.heart import ectopy
from analytics.heart.ecg import EcgReading
from analytics.heart.findings import FAST_RUN_BPM, STANDSTILL_S
from analytics.heart.lost_beats import lost_beat_findings
from analytics.heart.rhythm import Rhythm
from analytics.heart.words import length_text
from analytics.options import Edits
from analytics.recording import Floats
from analytics.results import Finding, Run

SUSTAINED_S = 30


def danger_findings(reading: EcgReading, rhythm: Rhythm, movement_g: Floats, edits: Edits) -> Iterator[Finding]:
    beats = reading.beats
    yield from lost_beat_findings(reading, movement_g, edits.noise_s)
    yield from (tachycardia(run) for run in ectopy.beat_runs(beats.times_s, rhythm.wide) if run.bpm >= FAST_RUN_BPM)
    for index in np.flatnonzero(beats.counted & (beats.intervals_s >= STANDSTILL_S)):
        start_s, end_s = beats.times_s[index - 1 : index + 1].tolist()
        text = f"Possible standstill: no beat for {length_text(end_s - start_s)}."
        yield Finding("standstill", start_s, end_s, text, urgent=True)


def tachycardia(run: Run) -> Finding:
    length_s = run.end_s - run.start_s
    name = "sustained" if length_s >= SUSTAINED_S else "non-sustained"
    text = f"Possible {name} ventricular tachycardia: {run.beats} wide beats at {run.bpm:.0f} bpm"
    text += f", over {length_text(length_s)}."
    return Finding("ventricular_tachycardia", run.start_s, run.end_s, text, True, run.bpm, run.beats, wide=True)
