"""Pages at full size and at a tenth of it. Requests to the two alternate, so that both meet the same noise."""

import random
from statistics import median

from django.urls import reverse

from benchmarks.installation import Host, cpu_s
from benchmarks.load.bench import Bench, Cost, p95, timed_get
from benchmarks.load.seed import Member, Seeder

MOST_MS, MOST_GROWTH = 100, 1.5
MAIN_PAGES = ("worklist", "patient list", "patient page", "waveform window")
PATIENTS_OWN = "the patient's "
WHOLE_HISTORY = "outcomes, of every course"  # a report that is asked for now and then, and so no part of the sizing
THE_COSTLIEST_PAGE = "the costliest page"
LANES = "ecg,beats,unusable,heart_rate,respiration_rate,breathing,acc,cadence,mets,activities"
WARM_UP_REQUESTS = 4


def paths(clinic: Seeder, member: Member, chance: random.Random) -> dict[str, str]:
    """A window is from 10 seconds to the whole half hour."""
    length_s = chance.choice([10, 60, 300, 1800])
    start_s = chance.uniform(0, 1800 - length_s)
    window = {"names": LANES, "start": start_s, "end": start_s + length_s, "buckets": 1200}
    return {
        "worklist": reverse("home"),
        "patient list": reverse("patients"),
        "patient list, searched": reverse("patients", query={"q": chance.choice("aeiou")}),
        "patient list, by last session": reverse("patients", query={"sort": "quiet"}),
        "patient list, by adherence": reverse("patients", query={"sort": "adherence"}),
        "find a patient": reverse("find-suggestions", query={"q": chance.choice(["si", "mu", "L-1"])}),
        "patient page": reverse("patient", args=[member.id]),
        "progress": reverse("progress", args=[member.id]),
        "session page": reverse("session", args=[member.session_id]),
        "waveform window": reverse("session-window", args=[member.session_id], query=window),
        "course": reverse("course", args=[member.id]),
        "treatment plan": reverse("treatment-plan", args=[member.id]),
        "waiting list": reverse("waiting"),
        "timeline": reverse("timeline", args=[member.id]),
        "messages": reverse("messages", args=[member.id]),
        "outcomes": reverse("outcomes"),
        WHOLE_HISTORY: reverse("outcomes", query={"since": ""}),
        "class sheet": reverse("class", args=[clinic.class_id]),
        f"{PATIENTS_OWN}Home": reverse("home"),
        f"{PATIENTS_OWN}History": reverse("my-sessions"),
        f"{PATIENTS_OWN}session page": reverse("session", args=[member.session_id]),
    }


def compare(bench: Bench, tenth_web: Host, tenth_count: int, requests: int, only: list[str]) -> None:
    """`tenth_count` of the members are in the smaller clinic. Given `only`, a page's name must hold one of those."""
    print(f"  {'ms':32}{'95th':>8}{'a tenth':>9}{'growth':>8}{'median':>8}{'web CPU':>9}{'PostgreSQL':>12}")
    costs = {}
    for name in paths(bench.clinic, bench.clinic.members[0], random.Random()):
        if not only or any(words in name for words in only):
            try:
                costs[name] = _measure(bench, name, tenth_web, tenth_count, requests)
            except AssertionError as error:
                bench.missed.append(name)
                print(f"  {name:32}FAILED: {error}")
    print(f"  The limits are {MOST_MS} ms at the 95th percentile, and {MOST_GROWTH} times that of a tenth.")
    if everyday := [cost for name, cost in costs.items() if name != WHOLE_HISTORY]:
        bench.costs[THE_COSTLIEST_PAGE] = max(everyday, key=sum)


def _measure(bench: Bench, name: str, tenth_web: Host, tenth_count: int, requests: int) -> Cost:
    clinic, browser, is_own = bench.clinic, bench.browser(), name.startswith(PATIENTS_OWN)

    def ask(web: Host, member_count: int, number: int) -> float:
        chance = random.Random(number)
        index = chance.randrange(len(clinic.patient_cookies) if is_own else member_count)
        if is_own:
            browser.cookies.clear()
            browser.cookies.update(clinic.patient_cookies[index])
        return timed_get(browser, web.url + paths(clinic, clinic.members[index], chance)[name])[0]

    full, tenth, postgres_ms = [], [], 0.0
    for number in range(-WARM_UP_REQUESTS, 0):
        ask(bench.web, len(clinic.members), number), ask(tenth_web, tenth_count, number)
    web_before_s = cpu_s(bench.web.pid)
    for number in range(requests):
        postgres_before_s = cpu_s(bench.site.postgres.process.pid)  # it serves both sizes
        full.append(ask(bench.web, len(clinic.members), number))
        postgres_ms += 1000 * (cpu_s(bench.site.postgres.process.pid) - postgres_before_s)
        tenth.append(ask(tenth_web, tenth_count, number))
    cost = Cost(1000 * (cpu_s(bench.web.pid) - web_before_s) / requests, 0, postgres_ms / requests)
    growth = p95(full) / p95(tenth)
    held = [bench.holds(name, p95(full), MOST_MS), bench.holds(f"{name}, growth", growth, MOST_GROWTH)]
    figures = f"{p95(full):8.0f}{p95(tenth):9.0f}{growth:8.2f}{median(full):8.0f}{cost.web_ms:9.0f}{cost[2]:12.0f}"
    print(f"  {name:32}{figures}{'' if all(held) else '  MISSED'}", flush=True)
    return cost
