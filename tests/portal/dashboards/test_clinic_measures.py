"""Each expected standing was worked out from the measure's definition, and not by running the code."""

import csv
from datetime import datetime, time, timedelta
from itertools import count

import pytest
from django.urls import reverse
from django.utils import timezone

from accounts.models import AuditEvent
from portal.dashboards import clinic_measures
from portal.dashboards.cohort import cohort_of
from prescriptions.models import Course
from sessions.models import Copy, Run, Session
from tests.factories import ZONE, make_patient


def ago(days):
    return None if days is None else timezone.localdate(timezone=ZONE) - timedelta(days=days)


@pytest.fixture
def enrol(clinician):
    """Every day is given as days ago. A result is (kind, at entry, at the end), and a pressure is a pair."""
    numbers = count()

    def make(name, event=None, referred=None, sessions=(), outcome="", results=(), mets=(), enrolled=300, **details):
        end = {"discharged_on": ago(20), "outcome": outcome} if outcome else {}
        number = f"C-{next(numbers)}"
        patient = make_patient(clinician, name=name, record_number=number, enrolled_on=ago(enrolled), **end, **details)
        patient.courses.update(event_on=ago(event), referred_on=ago(referred))
        for days in sessions:
            add_session(patient, days)
        for position, (peak, source) in enumerate(mets):
            add_session(patient, 200 - position, peak_mets=peak, mets_source=source)
        for kind, *values in results:
            for days, value in zip((enrolled, 20), values, strict=True):
                if value is not None:
                    top, bottom = value if isinstance(value, tuple) else (value, None)
                    patient.readings.create(kind=kind, taken_on=ago(days), value=top, diastolic=bottom)
        return patient

    return make


def add_session(patient, days, **columns):
    start = datetime.combine(ago(days), time(10), patient.zone)
    session = Session(patient=patient, started_at=start, local_date=ago(days), **{"duration_s": 1800} | columns)
    session.run = Run(session=session, version=1, methods={}, summary={}, waveforms={})
    Run.objects.bulk_create([session.run])
    Session.objects.bulk_create([session])
    return session


def standings(clinic, name):
    cohort, judge = cohort_of(clinic.patients.all(), ago(999), ago(0)), clinic_measures.MEASURES[name].judge
    return [(member.name, judge(member, ago(0)).standing.value) for member in cohort]


def assert_each_is_as_named(clinic, measure, total):
    """A patient's name begins with the standing that they must have."""
    found = standings(clinic, measure)
    assert len(found) == total and found == [(name, name.partition(":")[0]) for name, _standing in found]


def test_wait(clinic, enrol):
    enrol("met: on day 33", referred=100, sessions=[67, 60])
    enrol("met: on the day", referred=100, sessions=[100])
    enrol("not_met: on day 34", referred=100, sessions=[66])
    enrol("met: bypass, day 46", referred=100, sessions=[54], diagnosis="cabg")
    enrol("not_met: bypass, day 47", referred=100, sessions=[53], diagnosis="cabg")
    enrol("not_met: day 34 and waiting", referred=34)
    enrol("open: day 33 and waiting", referred=33)
    enrol("open: started, in an open window", referred=10, sessions=[5])
    enrol("missing: no referral", sessions=[50])
    enrol("missing: referred after starting", referred=50, sessions=[51])
    assert_each_is_as_named(clinic, "wait", 10)
    report = clinic_measures.report(cohort_of(clinic.patients.all(), ago(999), ago(0)), ago(0))
    assert (report.median_wait_days, report.waits) == (33.5, 6)  # of 0, 5, 33, 34, 46 and 47
    assert (report.tallies[0].percent, report.tallies[0].denominator) == (50, 6)


@pytest.mark.parametrize(("sessions", "days"), [(2, 30), (12, 90), (24, 180), (36, 180)])
def test_attendance(clinic, enrol, sessions, days):
    all_but_one = range(250, 250 - sessions + 1, -1)
    enrol("met: on the last day", event=250, sessions=[*all_but_one, 250 - days])
    enrol("not_met: a day late", event=250, sessions=[*all_but_one, 249 - days])
    enrol("not_met: one was before the event", event=250, sessions=[251, *all_but_one])
    enrol("not_met: closed yesterday", event=days + 1)
    enrol("open: closes tonight", event=days)
    enrol("missing: no event", sessions=[100])
    assert_each_is_as_named(clinic, f"attendance_{sessions}", 6)


def test_only_a_courses_own_workouts_are_attendance(clinic, enrol):
    patient = enrol("not_met", event=100, sessions=[99], enrolled=99)
    add_session(patient, 100)  # before enrolment
    add_session(patient, 98, withdrawn_at=timezone.now())
    add_session(patient, 97, kind="rest")
    add_session(patient, 96, duration_s=299)
    Copy.objects.create(lead=patient.sessions.get(local_date=ago(99)), session=add_session(patient, 99))
    taken_over = timezone.now() - timedelta(days=92)
    patient.courses.update(superseded_at=taken_over, ended_on=ago(92), outcome="medical")
    second = {"number": 2, "event_on": ago(92), "enrolled_on": ago(92), "opened_at": taken_over}
    Course.objects.create(patient=patient, **second)
    add_session(patient, 90), add_session(patient, 89)
    assert [standing for _name, standing in standings(clinic, "attendance_2")] == ["not_met", "met"]


def test_capacity(clinic, enrol):
    def completed(name, **measured):
        enrol(name, outcome="completed", **measured)

    completed("met: test up 15%", results=[("capacity_mets", 4.0, 4.6)])
    completed("not_met: test up 14%", results=[("capacity_mets", 5.0, 5.7)])
    completed("met: by the walk alone", results=[("capacity_mets", 5, 5), ("walk_m", 350, 385)])
    completed("not_met: a metre short", results=[("walk_m", 350, 384)])
    completed("met: 40% from the third", mets=[(9, "a"), (9, "a"), (2.5, "a"), (1, "a"), (3.5, "a")])
    completed("not_met: 40% only from the first", mets=[(1, "a"), (1, "a"), (2.5, "a"), (9, "a"), (3.4, "a")])
    completed("missing: two sources", mets=[(2, "a"), (2, "a"), (2, "a"), (4, "b")])
    completed("missing: the third is the last", mets=[(2, "a"), (2, "a"), (4, "a")])
    completed("missing: two sessions", mets=[(2, "a"), (4, "a")])
    completed("missing: one end of each", results=[("capacity_mets", 4, None), ("walk_m", None, 500)])
    enrol("excluded: left", outcome="left", results=[("walk_m", 300, 500)])
    enrol("open: running", results=[("walk_m", 300, 500)])
    assert_each_is_as_named(clinic, "capacity", 12)


def test_pressure(clinic, enrol):
    for name, last in (
        ("met", (129, 79)),
        ("not_met: top", (130, 79)),
        ("not_met: bottom", (129, 80)),
        ("missing", None),
    ):
        enrol(name, outcome="completed", results=[("blood_pressure", (120, 70), last)])
    struck = enrol("missing: struck out", outcome="completed", results=[("blood_pressure", None, (120, 70))])
    struck.readings.update(struck_at=timezone.now())
    enrol("excluded", outcome="medical", results=[("blood_pressure", None, (120, 70))])
    assert_each_is_as_named(clinic, "pressure", 6)


@pytest.mark.parametrize(
    ("measure", "kind", "from_20"), [("depression", "phq9", "met"), ("anxiety", "gad7", "not_met")]
)
def test_mood(clinic, enrol, measure, kind, from_20):
    cases = [("met", 5, 4), ("met", 10, 9), ("met", 15, 0), ("not_met", 9, 5), ("not_met", 9, 10), (from_20, 20, 19)]
    cases += [("excluded", 4, 0), ("excluded", 0, None), ("missing", 12, None), ("missing", None, 3)]
    for name, first, last in cases:
        enrol(f"{name}: {first} to {last}", outcome="completed", results=[(kind, first, last)])
    assert_each_is_as_named(clinic, measure, 10)


def test_a_pressure_stands_for_completion_within_a_fortnight_of_the_end_or_of_its_assessment(clinic, clinician, enrol):
    for name, days, assessed in (
        ("met: 14 days before", 34, None),
        ("missing: 15 days before", 35, None),
        ("met: 14 days after", 6, None),
        ("missing: 15 days after", 5, None),
        ("met: 14 days before an early assessment", 114, 100),
    ):
        patient = enrol(name, outcome="completed")
        patient.readings.create(kind="blood_pressure", taken_on=ago(days), value=120, diastolic=70)
        if assessed:
            patient.courses.get().assessments.create(stage="exit", assessed_on=ago(assessed), assessed_by=clinician)
    assert_each_is_as_named(clinic, "pressure", 5)


def test_completion_on_the_page_behind_it_and_as_csv(as_user, clinician, outsider, enrol):
    for name, outcome in (("Ann", "completed"), ("=1+1", "left"), ("<b>Cy", "left"), ("Di", "died"), ("Ed", "")):
        enrol(name, outcome=outcome)
    enrol("A day early", outcome="completed", enrolled=301)
    enrol("A day late", outcome="completed", enrolled=299)
    make_patient(outsider, enrolled_on=ago(300))
    client, days = as_user(clinician), {"since": ago(300), "until": ago(300)}

    def table(route):
        return list(csv.DictReader(client.get(reverse(route), days).content.decode("utf-8-sig").splitlines()))

    report = client.get(reverse("outcomes"), days).context["report"]
    assert (report.courses, report.tallies[-1].percent, list(report.stopped.values())) == (5, 25, [2, 0, 0, 1])
    behind = client.get(reverse("outcomes-measure", args=["completion"]), days | {"standing": "not_met"})
    assert {member.name for member, _verdict in behind.context["page"]} == {"<b>Cy", "=1+1", "Di"}
    assert "<b>Cy" not in behind.text
    rows = {row["measure"]: (row["value"], row["denominator"], row["missing"]) for row in table("outcomes-csv")}
    assert (rows["completion"], rows["wait"]) == (("25.0", "4", "0"), ("", "0", "5"))
    assert {row["name"]: row["completion"] for row in table("outcomes-courses-csv")}["'=1+1"] == "not_met"
    assert AuditEvent.objects.filter(action__startswith="exported").count() == 2


def test_dates_that_cannot_be_used_are_said_and_give_no_file(as_user, clinician):
    page = as_user(clinician).get(reverse("outcomes-csv"), {"since": ago(0), "until": ago(1)}, follow=True)
    assert "Those dates cannot be used" in page.text


def test_the_queries_do_not_grow_with_the_cohort(clinic, enrol, django_assert_max_num_queries):
    for _ in range(8):
        enrol("Done", 250, 240, outcome="completed", mets=[(3, "a")] * 4, results=[("walk_m", 300, 400)])
    with django_assert_max_num_queries(7):
        clinic_measures.report(cohort_of(clinic.patients.all(), ago(999), ago(0)), ago(0))


def test_the_pages_open_on_the_latest_courses_and_their_links_keep_the_range(as_user, clinician, enrol, monkeypatch):
    monkeypatch.setattr("portal.views.outcomes.RECENT_COURSES", 2)
    for days in (100, 200, 300):
        enrol(f"Since {days}", enrolled=days)
    client = as_user(clinician)
    for asked, total in (({}, 2), ({"since": ""}, 3)):
        shown = client.get(reverse("outcomes"), asked).context
        query = shown["form"].query
        assert shown["report"].courses == total
        assert client.get(f"{reverse('outcomes-training')}?{query}").context["enrolled"] == total
        assert len(client.get(f"{reverse('outcomes-measure', args=['wait'])}?{query}").context["page"]) == total
