"""Just enough of a WFDB header to recognise it and see which files it names, without loading the library."""

import re
from collections.abc import Iterator
from itertools import islice

RECORD_LINE = re.compile(r"[-\w]+(/\d+)?[ \t]+\d+([ \t]+\d.*)?")
SIGNAL_LINE = re.compile(r"(?![-+\d.,eE]+\s)\S*[.~]\S*[ \t]+\d+([x:+]\d+)*([ \t].*)?")


def header_lines(text: str) -> Iterator[str]:
    """The lines without comments, which is where a header keeps ages and diagnoses."""
    lines = (line.strip() for line in text.split("\n"))
    return (line for line in lines if line and not line.startswith("#"))


def is_wfdb_header(text: str) -> bool:
    lines = list(islice(header_lines(text), 2))
    if len(lines) < 2 or not (record := RECORD_LINE.fullmatch(lines[0])):
        return False
    return bool(record[1] or SIGNAL_LINE.fullmatch(lines[1]))


def data_names(text: str) -> list[str]:
    return list(dict.fromkeys(line.split()[0] for line in islice(header_lines(text), 1, None)))
