"""Holds, outcomes, escalation, mail that fails, and the administrator's limits."""

from datetime import timedelta
from itertools import pairwise
from smtplib import SMTPRecipientsRefused

import pytest
from django.db.models import F
from django.test import Client, override_settings
from django.urls import reverse

from accounts import mail, membership
from accounts.alerts import raise_alert
from accounts.models import Alert, Clinic, Mail, Patient, Thresholds
from analytics.results import Finding
from portal.operations.reanalysis import reanalyse
from prescriptions.models import Hold
from prescriptions.safety import advice, escalation, holds, rules
from prescriptions.safety.limits import COLUMNS, SETTINGS, Limits, limits_of
from sessions import alerting
from sessions.analysis.run import process
from tests.factories import make_user
from tests.pages import above_the_footer, form_on
from tests.prescriptions.safety.ways_in import SOON, URGENT, rates


def answer(ways, form=None, **fields):
    form = form or form_on(ways.desk.get("/"), "alert")
    return ways.desk.post(reverse("acknowledge", args=[ways.patient.pk]), form | fields, follow=True)


def let_pass(minutes):
    Alert.objects.update(waiting_since=F("waiting_since") - timedelta(minutes=minutes))
    escalation.escalate()
    return Mail.objects.filter(key__startswith="escalation:").count()


@pytest.mark.parametrize("kind", Hold.Kind.values)
def test_every_kind_of_hold_shows_everywhere(ways, patient, kind):
    holds.place(patient, kind, "key", "The cause", "/")
    told = holds.exercise_advice(patient)
    home = ways.phone.get("/").text
    assert told in home and "Start exercising" not in home
    assert told in ways.phone.get(reverse("guide")).text
    assert ways.guide(reverse("guide-begin"), client_id="one", kind="exercise").status_code == 409
    plan = ways.api("prescription/", "get").json()
    assert (plan["on_hold"], plan["advice"]) == (True, told)
    for page in (patient.get_absolute_url(), reverse("holds")):
        assert "The cause" in ways.desk.get(page).text
    assert "1 patient is on hold" in ways.desk.get("/").text


def test_an_urgent_row_takes_an_outcome_and_its_hold_takes_a_clearance(ways, patient):
    Patient.objects.update(phone="01632 960 111", emergency_contact="Sam", emergency_phone="01632 960 222")
    ways.symptoms_api(["chest_pain"])
    assert all(number in ways.desk.get("/").text for number in ("tel:01632960111", "tel:01632960222"))
    assert "only with an outcome" in answer(ways, note="Rang").text
    assert "Say what was done" in answer(ways, outcome="other").text
    answer(ways, outcome="not_reached")
    assert ways.state() == ([URGENT], "hold")
    assert "still on hold" in answer(ways, outcome="advised").text
    assert ways.state() == ([], "hold") and Alert.objects.get().outcome == "advised"
    url = reverse("hold-clear", args=[Hold.objects.get().pk])
    ways.desk.post(url, {"why": " "})
    assert holds.on_hold(patient)
    ways.desk.post(url, {"why": "Troponin normal"})
    hold = Hold.objects.get()
    assert (hold.cleared_by, hold.clearance, ways.state()) == (patient.clinician, "Troponin normal", ([], ""))
    ways.symptoms_api(["chest_pain"])
    assert ways.state() == ([URGENT], "hold")


def test_a_row_that_grew_after_it_was_shown_stays_open(ways):
    ways.readings_api(systolic=205, diastolic=100)
    shown = form_on(ways.desk.get("/"), "alert")
    ways.readings_api(systolic=240, diastolic=130)
    assert "stays open" in answer(ways, shown, outcome="advised").text
    assert [row.reason for row in ways.rows()] == ["Blood pressure 240/130 mmHg. Also: Blood pressure 205/100 mmHg."]


def test_escalation_repeats_until_someone_takes_it_up(ways, clinic):
    make_user(clinic, "colleague", is_clinician=True)
    ways.symptoms_api(["chest_pain"])
    ways.readings_api(percent=80)
    assert [let_pass(29), let_pass(1), let_pass(0), let_pass(30)] == [0, 2, 2, 4]
    assert "mailed 2 times" in ways.desk.get("/").text
    answer(ways, {"alert": [row.pk for row in ways.rows()]}, take="")
    assert [let_pass(200), let_pass(40)] == [4, 6]
    answer(ways, {"alert": [row.pk for row in ways.rows()]}, outcome="emergency")
    assert let_pass(1000) == 6


@pytest.mark.parametrize(("code", "minutes", "is_shown"), [(550, 0, True), (450, 0, False), (450, 11, True)])
def test_undelivered_mail_shows_on_the_worklist_and_in_the_health_check(ways, monkeypatch, code, minutes, is_shown):
    def refuse(message):
        raise SMTPRecipientsRefused({message.to[0]: (code, b"No")})

    ways.symptoms_api(["chest_pain"])
    with monkeypatch.context() as patch:
        patch.setattr(mail.EmailMessage, "send", refuse)
        mail.send_due()
    Mail.objects.update(queued_at=F("queued_at") - timedelta(minutes=minutes), due_at=F("due_at") - mail.RETRY_AFTER)
    assert ("could not be delivered to Clinician" in ways.desk.get("/").text) == is_shown
    assert ways.desk.get("/health/?only=mail").status_code == (503 if is_shown else 200)
    ways.readings_api(percent=80)
    mail.send_due()
    assert Mail.objects.exclude(sent_at=None).count() == (1 if code == 550 else 2)
    assert not mail.undelivered()


def test_a_worker_that_prints_mail_shows_where_the_web_server_has_a_mail_server(ways):
    def is_told():
        return ["No mail server" in ways.desk.get("/").text, ways.desk.get("/health/?only=mail").status_code == 503]

    mail.send_due()
    assert is_told() == [False, False]
    with override_settings(EMAIL_BACKEND=mail.CONSOLE_MAIL):
        mail.send_due()
        assert is_told() == [True, False]
    assert is_told() == [True, True]


def test_an_escalation_that_is_overdue_fails_the_health_check(ways):
    ways.symptoms_api(["chest_pain"])
    for minutes, status in ((39, 200), (2, 503)):
        Alert.objects.update(waiting_since=F("waiting_since") - timedelta(minutes=minutes))
        assert ways.desk.get("/health/?only=escalation").status_code == status
    escalation.escalate()
    assert not escalation.unheard_count()


def test_with_no_clinician_left_the_administrator_and_the_health_check_are_told(ways, clinician, administrator):
    membership.remove_staff(administrator, clinician)
    ways.symptoms_api(["chest_pain"])
    assert Client().get("/health/").json()["escalation"] == {"ok": False, "unheard": 1}
    let_pass(30)
    told = Mail.objects.get()
    assert told.user == administrator and "no clinician" in told.body


def test_an_urgent_row_that_an_earlier_release_closed_unseen_is_mailed_when_it_reopens(patient):
    for mails in (1, 2):
        for _twice in range(2):
            raise_alert(patient, "cause", URGENT, "Reason", "/")
        assert Mail.objects.count() == mails
        Alert.objects.update(closed_at=F("occurred_at"))


def test_discharge_warns_of_an_urgent_row(ways, patient):
    ways.symptoms_api(["chest_pain"])
    url = reverse("patient-discharge", args=[patient.pk])
    assert "chest pain" in ways.desk.post(url, {"outcome": "left"}).text
    assert not Patient.objects.get().discharged_on
    ways.desk.post(url, {"outcome": "left", "despite_urgent": "on"})
    assert Patient.objects.get().discharged_on and ways.rows()
    assert ways.api("prescription/", "get").json()["error"]["code"] == "discharged"


def test_moving_the_start_to_before_the_plan_leaves_the_urgent_row(ways):
    session = ways.record("upload", rates((136, 320)))
    ways.details_form([], session=session, started_at="2020-01-01T10:00")
    process(session.pk)
    assert [(row.urgency, row.cause_gone) for row in ways.rows()] == [(URGENT, True)]


def test_what_a_bulk_reanalysis_finds_in_old_sessions_is_one_row_and_no_mail(ways, patient):
    sessions = [ways.record("upload", rates((bpm, 100)), days_ago=10) for bpm in (160, 161)]
    patient.sessions.update(received_at=F("started_at"))
    patient.alerts.all().delete()
    patient.past_events.all().delete()
    for session in sessions * 2:
        reanalyse(session.pk, signed_too=True)
    assert ways.state() == ([SOON], "") and not Mail.objects.exists()


def test_findings_in_an_open_stream_stop_it_and_share_their_row_with_the_analysis(ways, patient):
    route = f"sessions/{ways.api('sessions/').json()['id']}/"
    assert ways.api(f"{route}chunks/0/", "put", hr=[[0, 90]]).json() == {"number": 0}
    session = patient.sessions.get()
    for end_s in (70, 80, 95):
        alerting.alert_on_live_findings(session, [Finding("ventricular_tachycardia", 60, end_s, "VT.", True, 170)])
        assert ways.state() == ([URGENT], "hold" if end_s == 95 else "")
    stop = ways.api(f"{route}chunks/1/", "put", hr=[[1, 90]]).json()["stop"]
    assert stop == rules.LETHAL_RHYTHM.advice(patient.clinic)
    assert ways.rows()[0].key == f"session:{session.pk}:result:ventricular_tachycardia"
    assert Mail.objects.count() == 1


@pytest.mark.parametrize(("bpm", "stops_at_s"), [(153, 10), (136, 300), (130, None)])
def test_a_stream_over_its_ceiling_is_told_to_stop_while_it_goes_on(ways, bpm, stops_at_s):
    route, stopped_at_s = f"sessions/{ways.api('sessions/').json()['id']}/", None
    for number, (start_s, end_s) in enumerate(pairwise((0, 9, 10, 299, 300, 320))):
        answer = ways.api(f"{route}chunks/{number}/", "put", hr=[[second, bpm] for second in range(start_s, end_s)])
        stopped_at_s = stopped_at_s or ("stop" in answer.json() and end_s) or None
    assert stopped_at_s == stops_at_s
    ways.api(f"{route}finish/")
    process(ways.patient.sessions.get().pk)
    assert len(ways.rows()) == Mail.objects.count() == bool(stops_at_s)


def test_a_device_cannot_lift_the_ceiling_by_calling_its_stream_a_maximal_test(ways):
    route = f"sessions/{ways.api('sessions/', kind='maximal_test').json()['id']}/"
    assert "stop" in ways.api(f"{route}chunks/0/", "put", hr=[[second, 160] for second in range(15)]).json()


def test_patients_pages_have_the_button_the_clinics_number_and_one_wording(ways, patient):
    Clinic.objects.update(phone="01632 960 000", hours="weekdays, 8am to 5pm")
    session = ways.record("upload", rates((160, 100)))
    advised = [reverse(name) for name in ("home", "guide", "my-symptoms", "my-readiness")]
    advised += [reverse("upload", args=[patient.pk]), session.get_absolute_url()]
    for url in [*advised, *map(reverse, ("my-readings", "my-sessions", "my-goals", "my-account"))]:
        page = ways.phone.get(url).text
        assert reverse("my-symptoms") in page and "01632 960 000, weekdays, 8am to 5pm" in page, url
        assert url not in advised or advice.emergency_advice(patient.clinic) in above_the_footer(page), url


def test_the_defaults_lie_within_their_bounds_and_match_the_stored_ones():
    assert all(setting.least <= setting.default <= setting.most for setting in SETTINGS.values())
    assert all(getattr(Thresholds(), name) == getattr(Limits(), name) for name in COLUMNS)


def test_an_administrator_sets_limits_within_bounds_and_earlier_thresholds_stay(ways, as_user, administrator, clinic):
    Thresholds.objects.create(clinic=clinic, urgent_ceiling_s=3000)
    office, url = as_user(administrator), reverse("clinic-limits")
    form = form_on(office.get(url), "surge_s")
    assert "from 180 to 220" in office.post(url, form | {"urgent_systolic": "300"}).text
    assert "must not be more" in office.post(url, form | {"high_systolic": "190", "urgent_systolic": "185"}).text
    office.post(url, form | {"urgent_systolic": "190"})
    assert limits_of(clinic.pk) == Limits(urgent_ceiling_s=3000, urgent_systolic=190)
    assert "Systolic from 190" in ways.desk.get(reverse("policy")).text
    assert ways.readings_api(systolic=192, diastolic=90).json()["on_hold"]


def test_a_hold_tells_of_what_came_after_it_and_is_not_cleared_unread(ways, patient):
    report = ways._begin()["report"]
    ways.guide(report, stopped=True)
    url = reverse("hold-clear", args=[patient.holds.get().pk])
    shown = form_on(ways.desk.get(url)) | {"why": "Pressed by mistake"}
    ways.guide(report, stopped=True, symptoms=["chest_pain"])
    again = ways.desk.post(url, shown)
    assert holds.on_hold(patient) and "chest pain" in again.text
    ways.desk.post(url, form_on(again))
    assert not holds.on_hold(patient)


def test_a_danger_found_after_an_upload_reaches_the_patient_until_its_row_is_closed(ways):
    session = ways.record("upload", rates((136, 320)))

    def told():
        answers = ways.phone.get("/"), ways.api(f"sessions/{session.pk}/", "get")
        return [str(advice.CALL_TODAY) in each.text for each in answers]

    assert told() == [True, True]
    answer(ways, outcome="advised")
    assert told() == [False, False]


def test_a_patient_whose_login_or_page_has_lapsed_is_still_given_emergency_advice(patient):
    phone, url = Client(enforce_csrf_checks=True), reverse("my-symptoms")
    assert "Call your emergency number now" in phone.get(url, follow=True).text
    assert "emergency number" not in phone.get("/", follow=True).text
    phone.force_login(patient.user)
    assert "Call 112 now" in above_the_footer(phone.post(url, {"symptoms": "chest_pain"}).text)


def test_a_short_run_that_was_closed_and_then_proves_sustained_places_its_hold(ways, patient):
    ways.api("sessions/")
    session = patient.sessions.get()

    def hear(end_s):
        alerting.alert_on_live_findings(session, [Finding("ventricular_tachycardia", 0, end_s, "VT.", True, 170)])
        return ways.state()

    hear(10)
    answer(ways, outcome="advised")
    assert [hear(20), hear(40), hear(50)] == [([], ""), ([URGENT], "hold"), ([URGENT], "hold")]
    answer(ways, outcome="emergency")
    holds.clear(patient.clinician, patient.holds.get(), "Ablated")
    assert hear(60) == ([], "")


def test_no_row_that_must_be_read_is_folded_away_from_the_button_that_closes_it(ways):
    for number in range(6):
        ways.symptoms_api([], f"Note {number}")
    assert "<details>" not in ways.desk.get("/").text
    Alert.objects.update(urgency=Alert.Urgency.ROUTINE)
    assert "2 more" in ways.desk.get("/").text


@pytest.mark.parametrize("way", ["unwell_page", "symptoms_api"])
def test_a_mild_symptom_that_makes_a_resting_rate_urgent_is_not_told_to_take_it_easy(ways, way):
    ways.readings_api(pulse=135)
    told = getattr(ways, way)(["palpitations"]).text
    assert str(advice.CALL_TODAY) in told and str(advice.REST_TODAY) not in told
