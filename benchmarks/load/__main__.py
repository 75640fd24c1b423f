"""`python -m benchmarks.load [PART ...]`. It exits with status 1 if a limit is passed."""

import argparse
import os
import sys
import time

from benchmarks.installation import health, installation
from tests.running import wait_until

PARTS = ("pages", "upload", "burst", "live", "upkeep")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; default: all")
    parser.add_argument("--patients", type=int, default=1000, help="each has 100 sessions; default: 1000")
    parser.add_argument("--requests", type=int, default=100, help="for each page and size; default: 100")
    parser.add_argument("--burst", type=int, default=200, help="uploads; default: 200")
    parser.add_argument("--streams", type=int, default=50, help="default: 50")
    parser.add_argument("--stream-seconds", type=int, default=60, help="default: 60")
    options = parser.parse_args()
    if not set(options.parts) <= set(PARTS) or options.patients < max(10, options.streams):
        parser.error(f"the parts are {', '.join(PARTS)}, and there must be ten patients, and one for each stream")
    with installation() as site:
        from benchmarks.load import live, pages, seed, upkeep, uploads
        from benchmarks.load.bench import Bench

        began = time.monotonic()
        clinic = seed.Seeder()
        clinic.grow_to(options.patients // 10)
        tenth_url = seed.copy_database(site)
        clinic.grow_to(options.patients)
        print(f"Seeded {options.patients:,} patients in {time.monotonic() - began:.0f} s; {os.cpu_count()} cores.")
        bench = Bench(site, clinic, site.start_web(), site.start_workers())
        wait_until(lambda: health(bench.web), "the workers", 300)
        parts = {
            "pages": lambda: pages.compare(bench, site.start_web(DATABASE_URL=tenth_url), options.requests),
            "upload": lambda: uploads.time_to_review(bench),
            "burst": lambda: uploads.burst(bench, options.burst),
            "live": lambda: live.stream(bench, options.streams, options.stream_seconds),
            "upkeep": lambda: upkeep.measure(bench),
        }
        for name in options.parts or PARTS:
            print(f"\n{name}", flush=True)
            parts[name]()
            print(f"  load average {os.getloadavg()[0]:.1f}", flush=True)
        print(
            *(line for line in site.log.read_text().splitlines() if "ERROR" in line and "health" not in line), sep="\n"
        )
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
