"""One patient through two courses: every page that counts their sessions must agree."""

from base64 import b64decode
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone

from portal.exports import fhir
from portal.operations.erasure import erase
from prescriptions.course import courses
from prescriptions.course.current import current_course
from prescriptions.models import Course
from sessions.analysis.run import process
from sessions.centre import classes, entering
from sessions.models import Attendance
from tests import factories
from tests.pages import form_on
from tests.prescriptions.prescribing import issue


def test_the_counts_agree_and_outlast_a_second_course(as_user, clinician, administrator, patient):
    def page(user, route, *args):
        return as_user(user).get(reverse(route, args=args))

    first, start = current_course(patient), timezone.now() - timedelta(days=2)
    issue(patient, 20)
    for days_ago, columns in ((70, {}), (9, {}), (8, {}), (7, {"duration_s": 120}), (6, {"kind": "step_test"})):
        factories.make_summary(patient, days_ago, **columns)
    line = classes.open_class(clinician, classes.Heading("Morning", start, 40), [patient]).attendances.get()
    entering.set_attendance(clinician, line, "exercised", entering.Work())
    process(line.session.pk)
    assert page(clinician, "patient", patient.pk).context["overview"].sessions_done == 3
    assert "3 of 36 planned" in page(clinician, "treatment-plan", patient.pk).text

    courses.end_course(clinician, first, "completed")
    draft = form_on(page(clinician, "letter-write", first.pk), "seen")
    as_user(clinician).post(reverse("letter-write", args=[first.pk]), draft | {"sign": "1"})
    as_user(patient.user).post(reverse("my-messages"), {"text": "My ankles are swollen"})
    assert "My ankles are swollen" in page(clinician, "home").text

    courses.start_course(clinician, patient, courses.Referral("cabg", patient.local_date()))
    assert page(clinician, "patient", patient.pk).context["overview"].sessions_done == 0
    assert "3 of 36 planned" in page(clinician, "course-page", first.pk).text
    assert "<strong>3</strong> sessions" in page(patient.user, "my-course").text
    resources = (entry["resource"] for entry in fhir.bundle(patient)["entry"])
    letter = next(each for each in resources if each["resourceType"] == "DocumentReference")
    text = b64decode(letter["content"][1]["attachment"]["data"]).decode()
    assert all(fact in text for fact in ("3 sessions are on record", "3 of 36 planned", "1 at the centre, 2 at home"))
    report, training = page(clinician, "outcomes").context["report"], page(clinician, "outcomes-training").context
    assert (report.courses, report.tallies[-1].met) == (training["enrolled"], training["completed"]) == (2, 1)

    erase(administrator, patient)
    assert not Course.objects.exists() and not Attendance.objects.exists()
