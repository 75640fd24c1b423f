"""From this run's costs to the cores and storage for 100,000 patients. It is arithmetic: that size is not run."""

import math

from benchmarks.load import live, pages, upkeep, uploads
from benchmarks.load.bench import Bench

PATIENTS, SESSIONS_A_WEEK, SESSION_S = 100_000, 3, 1800
BUSIEST_HOURS_SHARE, STREAMED_SHARE = 0.15, 0.1
CLINICIANS, SECONDS_A_PAGE, PATIENTS_PAGES_A_SESSION = 1000, 20, 5
LOAD = 0.5


def show(bench: Bench) -> None:
    a_day = PATIENTS * SESSIONS_A_WEEK / 7
    a_second = a_day * BUSIEST_HOURS_SHARE / 3600
    page_count = CLINICIANS / SECONDS_A_PAGE + a_second * PATIENTS_PAGES_A_SESSION
    loads = {
        "uploads": (a_second, "a second", uploads.AN_UPLOAD),
        "streams": (a_second * STREAMED_SHARE * SESSION_S, "open", live.A_STREAM_SECOND),
        "pages": (page_count, "a second", pages.THE_COSTLIEST_PAGE),
        "periodic tasks": (PATIENTS, "patients", upkeep.PERIODIC),
    }
    print(f"  {f'{PATIENTS:,} patients: cores in the busiest hour':46}{'web':>8}{'workers':>9}{'PostgreSQL':>12}")
    totals = [0.0, 0.0, 0.0]
    for name, (amount, unit, each) in loads.items():
        if (cost := bench.costs.get(each)) is None:
            print(f"  {name:46}not measured in this run")
            continue
        cores = [amount * cost_ms / 1000 for cost_ms in cost]
        totals = [total + more for total, more in zip(totals, cores, strict=True)]
        sums = f"   from {', '.join(f'{cost_ms:.3g}' for cost_ms in cost)} ms"
        _print_row(f"{name}, {amount:,.{1 if amount < 10 else 0}f} {unit}", cores, sums)
    _print_row("total", totals)
    _print_row(f"to provide, for a load of {LOAD:.0%}", [math.ceil(total / LOAD) for total in totals])
    bench.report("sessions a year", 365 * a_day / 1e6, "million")
    for name, size_bytes in bench.bytes_a_session.items():
        bench.report(f"growth of the {name} in a year", 365 * a_day * size_bytes / 1e9, "GB")


def _print_row(name: str, cores: list[float], more: str = "") -> None:
    print(f"  {name:46}{cores[0]:8.1f}{cores[1]:9.1f}{cores[2]:12.1f}{more}")
