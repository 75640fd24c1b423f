"""Files in, a `Recording` out."""

from os import PathLike

import numpy as np

from analytics.formats.writers import write_csv, write_edf
from analytics.recording import Recording, Series, Signal

__all__ = ["read", "write_csv", "write_edf"]


def read(*paths: str | PathLike[str], hints: object = None) -> Recording:
    """The recording held by an EDF file."""
    import edfio

    edf = edfio.read_edf(str(paths[0]))
    found: dict = {}
    for name in ("ecg", "resp", "acc", "gyro"):
        if group := [signal for signal in edf.signals if signal.label.lower().startswith(name)]:
            values = np.column_stack([signal.data for signal in group]).astype(np.float32)
            found[name] = Signal(values, group[0].sampling_frequency, group[0].physical_dimension)
    for signal in edf.signals:
        if signal.label == "HR":
            present = np.flatnonzero(signal.data > 1)
            found["hr"] = Series(present / signal.sampling_frequency, signal.data[present])
    return Recording(duration_s=edf.duration, formats=("EDF",), **found)
