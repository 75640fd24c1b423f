"""One tolerant reader for every text table. What differs between vendors is described in `vendors`."""

from analytics.formats.table.reader import read_part

__all__ = ["read_part"]
