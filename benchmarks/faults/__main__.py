"""`python -m benchmarks.faults`. Its status is 1 if a fault did not strike, or if anything was lost or doubled."""

import argparse
import math
import sys
import time
from functools import partial

from benchmarks.installation import health, installation
from tests.running import wait_until


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uploads", type=int, default=1000, help="those sent around the faults; default: 1000")
    parser.add_argument("--hosts", type=int, default=2, help="worker hosts, each with the schedule; default: 2")
    parser.add_argument("--lease", default="4", help="seconds before a silent worker loses its claim; default: 4")
    parser.add_argument("--outages", type=int, default=12, help="of Redis, one after another; default: 12")
    options = parser.parse_args()
    began = time.monotonic()
    lenient = {"STEADYBEAT_UPLOADS_PER_HOUR": "100000", "STEADYBEAT_STREAM_SILENCE_MINUTES": "240"}
    with installation(STEADYBEAT_LEASE_SECONDS=options.lease, **lenient) as site:
        from benchmarks.faults import checks, scenes
        from benchmarks.faults.clinic import Clinic

        clinic = Clinic(site, site.start_web())
        with scenes.file_that_kills_its_worker(clinic):
            clinic.workers += [site.start_workers() for _host in range(options.hosts)]
            wait_until(lambda: health(clinic.web), "the workers", 300)
            every_scene = (*scenes.SCENES, partial(scenes.stop_and_empty_redis, times=options.outages))
            for scene in every_scene:
                with clinic.traffic(math.ceil(options.uploads / len(every_scene))):
                    told = scene(clinic)
                    print(f"{time.monotonic() - began:5.0f} s  {told}", flush=True)
        results = checks.settle_and_check(clinic)
        print(f"{time.monotonic() - began:5.0f} s  {checks.tally(clinic)}\n")
        for claim, holds in results.items():
            print("ok    " if holds else "BROKEN", claim)
        if not all(results.values()):
            print(site.log.read_text()[-20_000:], file=sys.stderr)
    return 0 if all(results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
