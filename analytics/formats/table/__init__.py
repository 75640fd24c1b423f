"""One tolerant reader for every text table. What differs between vendors is described in `vendors`.

A table may have a byte-order mark, UTF-16 or a Windows code page, semicolons, tabs or decimal commas, any letter case,
a title, a row of units or of totals, and empty rows. Text that is not Unicode is read as Windows Western, which can
affect only a marker's text.
"""

from analytics.formats.table.reader import read_part

__all__ = ["read_part"]
