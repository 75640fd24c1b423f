"""The heart stage of the analysis."""

import numpy as np

from analytics.heart import pan_tompkins
from analytics.options import Options
from analytics.recording import Recording, Series
from analytics.results import Heart, Motion


def analyze_heart(recording: Recording, options: Options, motion: Motion) -> Heart:
    if recording.ecg is not None and len(recording.ecg.values) > 2 * recording.ecg.rate_hz:
        ecg = recording.ecg
        beats_s = ecg.offset_s + pan_tompkins.detect(np.nan_to_num(ecg.values[:, 0]), ecg.rate_hz)
        if len(beats_s) > 6:
            times_s = np.arange(np.ceil(beats_s[0]), beats_s[-1])
            rates = np.interp(times_s, beats_s[2:-2], 240 / (beats_s[4:] - beats_s[:-4]))
            return Heart("ecg", 0, beats_s, "Q" * len(beats_s), rate=Series(times_s, rates), mean_bpm=rates.mean())
    if recording.hr is not None and (read := (recording.hr.values > 20) & (recording.hr.values < 250)).any():
        rate = Series(recording.hr.times_s[read], recording.hr.values[read])
        return Heart("hr", rate=rate, mean_bpm=float(rate.values.mean()))
    return Heart(absent={"heart_rate": "No heartbeat found."})
