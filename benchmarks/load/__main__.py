"""`python -m benchmarks.load [PART ...]`. It prints every figure, and exits with status 1 if a limit is passed."""

import argparse
import os
import sys
import time
import traceback
from collections.abc import Callable

from benchmarks.installation import installation

PARTS = ("pages", "upload", "burst", "live", "upkeep")  # in this order, as the last stops the servers


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    for flag, default, meaning in (
        ("--patients", 1000, "each with 100 sessions"),
        ("--requests", 50, "for each page and size"),
        ("--uploads", 10, "one at a time"),
        ("--long-hours", 6, "of each recording that an upload must not wait for"),
        ("--burst", 200, "uploads"),
        ("--streams", 100, "at once"),
        ("--stream-seconds", 60, "at least 40"),
        ("--crowd", 10_000, "patients, for the periodic tasks"),
    ):
        parser.add_argument(flag, type=int, default=default, metavar="N", help=f"{meaning}; default: {default}")
    parser.add_argument(
        "--page", action="append", default=[], metavar="WORDS", help="only pages with these in their name"
    )
    options = parser.parse_args()
    options.parts = [name for name in PARTS if name in options.parts] if set(options.parts) <= set(PARTS) else None
    if options.parts is None:
        parser.error(f"the parts are {', '.join(PARTS)}")
    options.parts = options.parts or PARTS
    if options.patients < 20:
        parser.error("there must be 20 patients")
    if "live" in options.parts and not (
        3 <= options.streams <= 0.7 * options.patients and options.stream_seconds >= 40
    ):
        parser.error("there must be from 3 streams to 7 for every 10 patients, of 40 seconds or more")
    return options


def main() -> int:
    options, began = parse(), time.monotonic()
    with installation() as site:
        from benchmarks.load import live, pages, seed, sizing, upkeep, uploads
        from benchmarks.load.bench import Bench

        clinic = seed.Seeder(max(options.patients // 10, 6))
        tenth_count, tenth_url = len(clinic.members), seed.copy_database(site)
        clinic.grow_to(options.patients)
        print(f"Seeded {seed.describe()} in {time.monotonic() - began:.0f} s; {os.cpu_count()} cores.")
        bench = Bench(site, clinic)
        upkeep.sizes(bench)
        servers = []
        if set(options.parts) != {"upkeep"}:
            bench.start()
            servers = [bench.web, bench.workers]

        def compare_pages() -> None:
            tenth_web = site.start_web(DATABASE_URL=tenth_url)
            pages.compare(bench, tenth_web, tenth_count, options.requests, options.page)
            tenth_web.stop()

        def time_the_tasks() -> None:
            for server in servers:
                server.stop()
            upkeep.periodic_tasks(bench, options.crowd)

        parts: dict[str, Callable[[], None]] = {
            "pages": compare_pages,
            "upload": lambda: uploads.time_to_review(bench, options.uploads, options.long_hours),
            "burst": lambda: uploads.burst(bench, options.burst),
            "live": lambda: live.stream(bench, options.streams, options.stream_seconds),
            "upkeep": time_the_tasks,
            "sizing": lambda: sizing.show(bench),
        }
        for name in (*options.parts, "sizing"):
            print(f"\n{name}", flush=True)
            try:
                parts[name]()
            except Exception:  # the other parts still have figures to give
                traceback.print_exc(file=sys.stdout)
                bench.missed.append(f"{name} did not finish")
            print(f"  load average {os.getloadavg()[0]:.1f}; {time.monotonic() - began:.0f} s so far", flush=True)
        # Those that are left out are /health/, while the workers start.
        log = site.log.read_text() if site.log.exists() else ""
        print(*(line for line in log.splitlines() if "ERROR" in line and "503 at /health/" not in line), sep="\n")
    print(f"Missed: {'; '.join(bench.missed)}." if bench.missed else "Every limit held.")
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
