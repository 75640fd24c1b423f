"""Every route against every role."""

from types import SimpleNamespace

import pytest
from django.core.files.base import ContentFile
from django.db import transaction
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from accounts import invitations, tokens
from accounts.alerts import raise_alert
from accounts.models import AuditEvent
from analytics.simulation import Bout
from portal.contact import calls, leaflets
from prescriptions.models import ExerciseExample, MedicationChange, PlanTemplate, Reading, TestOrder
from prescriptions.motivation import groups, reminders
from sessions.centre import classes
from sessions.models import Edit
from sessions.recordings import streaming
from sessions.recordings.imports import exports
from tests.factories import heart_rate_csv, make_prescription, make_session, simulated_edf
from tests.routes import ALLOWED, ROLES, our_routes

ROUTES = dict(our_routes())


@pytest.fixture
def world(clinic, clinician, administrator, outsider, patient, other_patient, device):
    """One of everything that a route can name, all of it this patient's or this clinic's."""
    now, today = timezone.now(), patient.local_date()
    plan, _ = make_prescription(patient), make_prescription(other_patient)
    session = make_session(patient, simulated_edf(bouts=[Bout("rest", 20)], sensors=("ecg",)))
    stream, _ = streaming.open_stream(device.row, patient, client_id="stream")
    raise_alert(patient, "key", 2, "Reason", "/")
    group = groups.create_group(clinician, "Walkers")
    groups.join(patient.user, patient, group, "Hare")
    reminders.choose_times(patient.user, patient, [0], now.time(), by_email=True)
    staff = {"is_clinician": True, "is_administrator": False}
    invitation, link = invitations.invite_staff(administrator, clinic, "New", "new@example.org", **staff)
    clinic_token, clinic_secret = tokens.create_clinic_token(administrator, "Records")
    own = {"patient": patient}
    arguments = {
        "patient_id": patient.pk,
        "session_id": session.pk,
        "id": stream.pk,
        "hold_id": patient.holds.create(kind="clearance", key="key", cleared_at=now, cleared_by=clinician).pk,
        "call_id": calls.log(clinician, patient, "spoke", "Well").pk,
        "leaflet_id": (leaflet := leaflets.add(clinician, "Parking", "Behind the gym")).pk,
        "handout_id": leaflets.assign(clinician, patient, leaflet).pk,
        "class_id": classes.open_class(clinician, classes.Heading("Morning", now, 40), [patient]).pk,
        "measure": "wait",
        "number": 0,
        "phone": "iphone",
        "import_id": exports.start(clinician, patient, [ContentFile(b"export", name="export.zip")]).pk,
        "file_id": session.files.get().pk,
        "device_id": device.row.pk,
        "user_id": clinician.pk,
        "invitation_id": invitation.pk,
        "token_id": clinic_token.pk,
        "prescription_id": plan.pk,
        "group_id": group.pk,
        "membership_id": patient.membership.pk,
        "order_id": TestOrder.objects.create(**own, kind="six_minute_walk", ordered_by=clinician, due_on=today).pk,
        "template_id": PlanTemplate.objects.create(clinic=clinic, name="Gentle", choices={}, saved_by=clinician).pk,
        "edit_id": Edit.objects.create(**own, session=session, kind="noise", start_s=1, end_s=2, made_by=clinician).pk,
        "example_id": ExerciseExample.objects.create(**own, clinic=clinic, name="Squat", reps=5, learned={}).pk,
        "entry_id": Reading.objects.create(**own, kind="weight_kg", taken_on=today, value=80, entered_by=clinician).pk,
    }
    course = patient.courses.get()
    signed = {"course": course, "sections": [], "signed_by": clinician, "signed_at": now}
    arguments["course_id"], arguments["letter_id"] = course.pk, patient.letters.create(**signed).pk
    arguments["treatment_plan_id"] = patient.treatment_plans.create(prescription=plan, **signed).pk
    medication = MedicationChange.objects.create(**own, changed_at=now, medicine="Aspirin", entered_by=clinician)
    special = {
        "join": {"secret": link.split("/")[2]},
        "reminders-stop": {"secret": patient.reminder.stop_secret},
        "reminders-feed": {"secret": patient.reminder.feed_secret},
        "reading-strike-medication": {"entry_id": medication.pk},
    }
    users = {"patient": patient.user, "other_patient": other_patient.user}
    users |= {"clinician": clinician, "outsider": outsider, "administrator": administrator}
    secrets = {
        "device": device.token,
        "other_device": tokens.create_device(other_patient, "Watch")[1],
        "clinic_system": clinic_secret,
        "other_clinic_system": tokens.create_clinic_token(outsider, "Records")[1],
    }
    clients = {
        role: Client(headers={"Authorization": f"Bearer {secrets[role]}"} if role in secrets else {}) for role in ROLES
    }
    for role, user in users.items():
        clients[role].force_login(user)

    def url(name):
        values = arguments | special.get(name, {})
        if name.startswith("api-clinic-"):
            values["id"] = (
                patient.pk
                if "/patients/" in reverse(name, kwargs=dict.fromkeys(ROUTES[name], stream.pk))
                else session.pk
            )
        if name.startswith(("guide-", "live-")):
            values["session_id"] = stream.pk
        return reverse(name, kwargs={argument: values[argument] for argument in ROUTES[name]})

    return SimpleNamespace(url=url, clients=clients, patient=patient, session=session)


def ask(client, method, url):
    """The status, the body and whether the patient's record was opened, with every change rolled back."""
    cookies = client.cookies.output()
    with transaction.atomic():
        before = set(AuditEvent.objects.values_list("pk", flat=True))
        response = getattr(client, method)(url)
        body = b"".join(response)
        audited = set(AuditEvent.objects.exclude(pk__in=before).values_list("patient_id", flat=True))
        transaction.set_rollback(True)
    client.cookies.load(cookies)
    sent_to_login = response.status_code == 302 and response.url.startswith("/account/login/")
    return 401 if sent_to_login else response.status_code, body, audited


def test_the_table_names_every_route_and_no_other():
    assert ROUTES.keys() == ALLOWED.keys()


@pytest.mark.parametrize("share", range(4))
def test_each_role_gets_what_the_table_says(world, share):
    faults = []
    private = [world.patient.name.encode(), str(world.session.pk).encode()]
    for name in sorted(ROUTES.keys() & ALLOWED.keys())[share::4]:
        url = world.url(name)
        for role, client in world.clients.items():
            answers = [ask(client, method, url) for method in ("get", "put" if "number" in ROUTES[name] else "post")]
            statuses = {status for status, _, _ in answers} - {405}
            let_in = bool(statuses - {401, 404})
            if let_in != (role in ALLOWED[name]):
                faults.append(f"{name}: {role} got {sorted(statuses)}")
            is_stranger = role.startswith(("other", "outsider", "anonymous"))
            if is_stranger and let_in and any(text in body for _, body, _ in answers for text in private):
                faults.append(f"{name}: {role} was shown the patient's data")
            names_the_patient = {
                "patient_id",
                "course_id",
                "letter_id",
                "treatment_plan_id",
                "session_id",
                "import_id",
                "id",
            } & set(ROUTES[name])
            if let_in and names_the_patient and not any(world.patient.pk in audited for _, _, audited in answers):
                faults.append(f"{name}: {role} was not audited")
    assert not faults, "\n".join(faults)


def test_an_id_in_a_query_or_body_reaches_nothing_of_anothers(world, clinician, other_patient, outsider):
    theirs = make_session(other_patient, heart_rate_csv(77))
    foreign = PlanTemplate.objects.create(clinic=outsider.clinic, name="Theirs", choices={}, saved_by=outsider)
    client = world.clients["clinician"]
    assert client.get(world.url("session-compare"), {"with": theirs.pk}).status_code == 404
    assert client.get(world.url("prescribe"), {"from": foreign.pk}).status_code == 404
    other_file = reverse("session-file", args=[world.session.pk, theirs.files.get().pk])
    assert world.clients["patient"].get(other_file).status_code == 404
