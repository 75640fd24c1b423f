"""Brings any ECG lead to one rate, band and polarity, so that nothing after it depends on the device."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from analytics.recording import Floats, Span
from analytics.spans import merge, runs

RATE_HZ = 125
BASELINE_HZ = 1.5
BAND_EDGE_HZ = (40.0, 48.0)  # fades out below both mains frequencies
HIDES_A_BEAT_S = 0.06
STUCK_S = 1.5

_MARGIN = 250  # output samples on either side of a block of `_BLOCK_MARGINS` margins
_BLOCK_MARGINS = 16
_BLOCKS_AT_ONCE = 16


@dataclass(frozen=True, eq=False)
class Lead:
    """Times count from the lead's first sample."""

    wave: Floats
    rate_hz: float  # within 0.2% of RATE_HZ
    scale: Floats  # at each sample, the usual height of the tallest deflections nearby
    level: Floats  # the mean of each whole second before filtering, in the units of `wave`
    missing_s: tuple[Span, ...]  # no samples
    stuck_s: tuple[Span, ...]  # one value over and over

    @property
    def duration_s(self) -> float:
        return len(self.wave) / self.rate_hz

    def around(self, times_s: Floats, reach: int) -> Floats:
        """A row for each time: the nearest sample and `reach` samples on either side."""
        centres = np.clip(np.rint(times_s * self.rate_hz).astype(int), 0, len(self.wave) - 1)
        return sliding_window_view(np.pad(self.wave, reach), 2 * reach + 1)[centres]


def condition(samples: Floats, rate_hz: float) -> Lead:
    filled, gaps = fill_gaps(samples)
    repeats = filled[1:] == filled[:-1]
    stuck = runs(repeats)
    wave, new_rate_hz = _band_limit(filled, rate_hz)
    if np.dot(wave * wave, wave) < 0:
        np.negative(wave, out=wave)
    return Lead(
        wave,
        new_rate_hz,
        _local_scale(wave),
        level=_second_means(filled, rate_hz),
        missing_s=_long_spans(gaps / rate_hz, HIDES_A_BEAT_S),
        stuck_s=_long_spans(stuck / rate_hz, STUCK_S),
    )


def fill_gaps(samples: Floats) -> tuple[Floats, NDArray[np.intp]]:
    """The samples centred and scaled to ±1, with straight lines across the gaps; and the gaps as rows of indexes."""
    known = np.isfinite(samples)
    present = samples if known.all() else samples[known]
    if not len(present) or (lowest := float(present.min())) == (highest := float(present.max())):
        return np.zeros(len(samples), np.float32), runs(~known)
    filled = np.subtract(samples, (lowest + highest) / 2, out=np.empty(len(samples), np.float32))
    filled /= (highest - lowest) / 2
    gaps = runs(~known)
    if len(gaps):
        edges = (gaps + np.array([-1, 0])).ravel()
        edges = edges[(edges >= 0) & (edges < len(samples))]
        unknown = np.flatnonzero(~known)
        filled[unknown] = np.interp(unknown, edges, filled[edges])
    return filled, gaps


def _second_means(samples: Floats, rate_hz: float) -> Floats:
    firsts = (np.arange(max(1, int(len(samples) / rate_hz))) * rate_hz).astype(int)
    return np.add.reduceat(samples, firsts) / np.diff(firsts, append=len(samples))


def _long_spans(spans_s: Floats, least_s: float) -> tuple[Span, ...]:
    return merge(spans_s[spans_s[:, 1] - spans_s[:, 0] >= least_s].tolist())


def _band_limit(samples: Floats, rate_hz: float) -> tuple[Floats, float]:
    """Filter without delay and resample in one step, by transforming overlapping blocks back to another length."""
    margin = round(_MARGIN * rate_hz / RATE_HZ)
    size, new_size = _BLOCK_MARGINS * margin, _BLOCK_MARGINS * _MARGIN
    hop = size - 2 * margin
    hertz = fft.rfftfreq(size, 1 / rate_hz)[: new_size // 2 + 1]
    fade = 0.5 + 0.5 * np.cos(np.interp(hertz, BAND_EDGE_HZ, (0, np.pi)))
    gain = (fade * hertz**2 / (hertz**2 + BASELINE_HZ**2)).astype(np.float32)
    padded = np.pad(samples, (margin, margin + -len(samples) % hop), mode="edge")
    blocks = sliding_window_view(padded, size)[::hop]
    wave = np.empty((len(blocks), new_size - 2 * _MARGIN), np.float32)
    for first in range(0, len(blocks), _BLOCKS_AT_ONCE):
        batch = slice(first, first + _BLOCKS_AT_ONCE)
        spectra = fft.rfft(blocks[batch])[:, : len(gain)] * gain
        wave[batch] = fft.irfft(spectra, new_size)[:, _MARGIN:-_MARGIN] * (new_size / size)
    return wave.ravel()[: max(1, len(samples) * _MARGIN // margin)], rate_hz * _MARGIN / margin


def _local_scale(wave: Floats) -> Floats:
    tallest = np.maximum.reduceat(np.abs(wave), np.arange(0, len(wave), RATE_HZ))
    # Two seconds hold a beat even at 30 bpm, and the median ignores an artefact or a pause.
    usual = ndimage.median_filter(ndimage.maximum_filter1d(tallest, 2), 11, mode="mirror")
    floor = max(0.02 * float(np.median(usual)), 1e-6)
    steps = np.repeat(np.maximum(usual, floor), RATE_HZ)[: len(wave)]
    return ndimage.uniform_filter1d(steps, RATE_HZ)
