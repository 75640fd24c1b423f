"""How much one upload may hold. Each limit is above real use; docs/formats.md lists them.

XML entities are refused. An archive is unpacked under names of our own, and a WFDB header may name only files beside
it, so neither can reach outside its upload.
"""

from analytics.errors import LimitError

MEGABYTE = 1024 * 1024

MAX_UPLOAD_BYTES = 500 * MEGABYTE
MAX_UNPACKED_BYTES = 1000 * MEGABYTE
MAX_PACKING_RATIO = 250  # recordings pack about 5 to 30 times
PACKING_RATIO_FROM_BYTES = 50 * MEGABYTE
MAX_JSON_BYTES = 150 * MEGABYTE  # JSON is parsed whole, at several times its size in memory
MAX_FIT_BYTES = 64 * MEGABYTE  # a watch writes about 10 MB in 48 hours
MAX_FILES = 200
MAX_WORKOUTS_IN_A_FILE = 5000
MAX_XML_ELEMENT_BYTES = 10 * MEGABYTE
MAX_ARCHIVE_DEPTH = 3
MAX_NESTING = 32
MAX_CHANNELS = 256
MAX_DURATION_S = 48 * 3600
MAX_RATE_HZ = 10_000
MAX_SAMPLES = 200_000_000  # over all columns, gaps included

# A whole account's export is read a file at a time.
MAX_EXPORT_BYTES = 8000 * MEGABYTE
MAX_EXPORT_UNPACKED_BYTES = 40_000 * MEGABYTE
MAX_EXPORT_FILES = 200_000
MAX_EXPORT_RECORDS = 500_000  # workouts and readings
MAX_EXPORT_HEART_RATES = 20_000_000
MAX_EXPORT_TABLES = 2000  # recordings that wait on disk, as they may belong together


def check_size(size_bytes: int, limit_bytes: int, what: str) -> None:
    if size_bytes > limit_bytes:
        raise LimitError(f"The limit for {what} is {limit_bytes // MEGABYTE} MB. Export a shorter recording.")


def check_packing(unpacked_bytes: int, given_bytes: int) -> None:
    if unpacked_bytes > max(PACKING_RATIO_FROM_BYTES, MAX_PACKING_RATIO * given_bytes):
        raise LimitError(f"It unpacks to over {MAX_PACKING_RATIO} times its size, which is the limit.")


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"There are more than {limit:,} {what}, which is the limit. Take a shorter period.")


def check_duration(duration_s: float) -> None:
    # A device set to 48 hours runs a little over.
    if not duration_s <= MAX_DURATION_S + 60:
        raise LimitError(
            f"The recording spans {duration_s / 3600:.4g} hours, and the limit is {MAX_DURATION_S // 3600} hours."
        )


def check_rate(rate_hz: float) -> None:
    if rate_hz > MAX_RATE_HZ:
        raise LimitError(f"The sample rate is {rate_hz:.6g} Hz, and the limit is {MAX_RATE_HZ:,} Hz.")


def check_samples(count: float) -> None:
    if count > MAX_SAMPLES:
        raise LimitError(f"The recording has more than {MAX_SAMPLES:,} samples, which is the limit.")


def check_channels(count: int) -> None:
    if count > MAX_CHANNELS:
        raise LimitError(f"There are {count} channels or columns, and the limit is {MAX_CHANNELS}.")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise LimitError(f"The content is nested more than {MAX_NESTING} levels deep, which is the limit.")
