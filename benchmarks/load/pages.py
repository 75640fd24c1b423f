"""Pages at full size and at a tenth of it. Requests to the two alternate, so that both meet the same noise."""

import random
from collections.abc import Sequence
from statistics import median

from django.urls import reverse

from benchmarks.installation import Host, cpu_s
from benchmarks.load.bench import Bench, p95, timed_get
from benchmarks.load.seed import Member

MOST_MS, MOST_GROWTH = 200, 1.5
MAIN_PAGES = ("worklist", "patient list", "patient page", "waveform window")
LANES = "ecg,beats,unusable,heart_rate,respiration_rate,breathing,acc,cadence,mets,activities"
WARM_UP_REQUESTS = 10


def paths(members: Sequence[Member], chance: random.Random) -> dict[str, str]:
    """For a patient picked at random, and a window of from 10 seconds to the whole half hour."""
    member, length_s = chance.choice(members), chance.choice([10, 60, 300, 1800])
    start_s = chance.uniform(0, 1800 - length_s)
    window = {"names": LANES, "start": start_s, "end": start_s + length_s, "buckets": 1200}
    return {
        "worklist": reverse("home"),
        "patient list": reverse("patients"),
        "patient page": reverse("patient", args=[member.id]),
        "waveform window": reverse("session-window", args=[member.session_id], query=window),
        "session page": reverse("session", args=[member.session_id]),
        "patient list, searched": reverse("patients", query={"q": chance.choice("aeiou")}),
        "patient list, by last session": reverse("patients", query={"sort": "quiet"}),
        "patient list, by adherence": reverse("patients", query={"sort": "adherence"}),
    }


def compare(bench: Bench, tenth_web: Host, requests: int) -> None:
    members, browser, chance = bench.clinic.members, bench.browser(), random.Random(1)
    sizes = ((bench.web, members), (tenth_web, members[: len(members) // 10]))
    for name in paths(members, chance):
        times_ms: tuple[list[float], list[float]] = ([], [])
        for number in range(-WARM_UP_REQUESTS, requests):
            if number == 0:
                web_before_s = cpu_s(bench.web.pid)
            for (web, known), times in zip(sizes, times_ms, strict=True):
                times.append(timed_get(browser, web.url + paths(known, random.Random(number))[name])[0])
        full, tenth = (times[WARM_UP_REQUESTS:] for times in times_ms)
        is_main = name in MAIN_PAGES
        bench.report(f"{name}, 95th percentile", p95(full), "ms", most=MOST_MS if is_main else None)
        bench.report("  median", median(full), "ms")
        bench.report("  CPU time in the web server", 1000 * (cpu_s(bench.web.pid) - web_before_s) / requests, "ms")
        bench.report("  95th percentile at a tenth", p95(tenth), "ms")
        bench.report("  growth of that", p95(full) / p95(tenth), "times", most=MOST_GROWTH if is_main else None)
        bench.report("  growth of the median", median(full) / median(tenth), "times")
