"""The recording's own usual QRS complex, and where the signal resembles it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage
from scipy.signal.windows import triang, tukey

from analytics.heart.conditioning import Lead
from analytics.recording import Floats

REACH = 20  # samples on either side of the peak
_BLOCK = 900  # samples that share a template
_MARGIN = 62
_NEIGHBOURS = triang(11).astype(np.float32)  # the blocks that a template is averaged over
_TAPER = tukey(2 * REACH + 1, 0.5).astype(np.float32)


def local_templates(lead: Lead, times_s: Floats, weights: Floats) -> Floats:
    """A row a block: the weighted mean of the beats nearby, taken again without those unlike the first mean."""
    shapes = lead.around(times_s, REACH)
    shapes = (shapes - shapes.mean(axis=1, keepdims=True)) * _TAPER
    sizes = np.linalg.norm(shapes, axis=1) + 1e-12
    blocks = _samples(lead, times_s) // _BLOCK
    count = -(-len(lead.wave) // _BLOCK)

    def mean(shares: Floats) -> Floats:
        totals = np.zeros((count, shapes.shape[1] + 1))
        used, firsts = np.unique(blocks, return_index=True)
        totals[used] = np.add.reduceat(np.column_stack([shapes, np.ones(len(shapes))]) * shares[:, None], firsts)
        totals = ndimage.convolve1d(totals, _NEIGHBOURS, axis=0, mode="constant")
        return (totals[:, :-1] / (totals[:, -1:] + 1e-12)).astype(np.float32)

    # Dividing by size gives every beat one vote, so that a tall artefact cannot become the template.
    rough = mean(weights / sizes)[blocks]
    likeness = np.einsum("ij,ij->i", shapes, rough) / (sizes * np.linalg.norm(rough, axis=1) + 1e-20)
    return mean(weights / sizes * np.clip(likeness, 0.05, 1) ** 2)


def expected_wave(lead: Lead, templates: Floats, times_s: Floats) -> Floats:
    """What the lead would show if there were a usual beat at each time, and nothing else."""
    centres = _samples(lead, times_s)
    wave = np.zeros(len(lead.wave) + 2 * REACH, np.float32)
    np.add.at(wave, (centres[:, None] + np.arange(2 * REACH + 1)).ravel(), templates[centres // _BLOCK].ravel())
    return wave[REACH:-REACH]


def matched_wave(lead: Lead, templates: Floats) -> Floats:
    """The output of a matched filter: 1 at a usual beat. Each block plays down the frequencies that its noise fills."""
    size = _BLOCK + 2 * _MARGIN
    padded = np.pad(lead.wave, (_MARGIN, _MARGIN + -len(lead.wave) % _BLOCK))
    spectra = fft.rfft(sliding_window_view(padded, size)[::_BLOCK])
    power = ndimage.uniform_filter1d(np.abs(spectra) ** 2, 33, axis=1)
    power += 0.01 * power.mean(axis=1, keepdims=True) + 1e-20
    shapes = fft.rfft(templates, size)
    filters = shapes.conj() / power
    response = (filters * shapes).real.sum(axis=1, keepdims=True) * (2 / size)
    spectra *= filters / (response + 1e-6)
    return fft.irfft(spectra, size)[:, _MARGIN - REACH :][:, :_BLOCK].ravel()[: len(lead.wave)]


def _samples(lead: Lead, times_s: Floats) -> np.ndarray:
    return np.clip(np.rint(times_s * lead.rate_hz).astype(int), 0, len(lead.wave) - 1)
