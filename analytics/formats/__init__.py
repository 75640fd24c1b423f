"""Files in, a `Recording` out, and back. A format's library is loaded only when that format is met."""

from analytics.formats.exports import read_export
from analytics.formats.reading import read
from analytics.formats.writers import write_csv, write_edf

__all__ = ["read", "read_export", "write_csv", "write_edf"]
