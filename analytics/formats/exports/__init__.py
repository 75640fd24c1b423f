"""Everything that a clinic asked for, from a whole account's export or from any files that `read` takes."""

from analytics.formats.exports.stream import Export, read_export, stream_export

__all__ = ["Export", "read_export", "stream_export"]
