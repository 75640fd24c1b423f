"""The patients of a clinician who has left."""

import pytest
from django.urls import reverse

from accounts import alerts, membership
from accounts.details import change_details
from accounts.models import Mail, Patient
from sessions.review.signoff import next_unreviewed_url
from tests.factories import make_patient, make_summary, make_user


@pytest.fixture
def colleague(clinic):
    return make_user(clinic, "colleague", is_clinician=True)


@pytest.fixture(params=["removed", "no longer a clinician"])
def leave(request, administrator, clinician):
    if request.param == "removed":
        return lambda: membership.remove_staff(administrator, clinician)
    return lambda: membership.set_roles(administrator, clinician, is_clinician=False, is_administrator=True)


def raise_urgent(patient):
    alerts.raise_alert(patient, "cause", alerts.URGENT, "Chest pain", "/")
    return patient.alerts.get()


def test_a_new_urgent_row_is_mailed_to_the_others(patient, colleague, leave):
    leave()
    raise_urgent(patient)
    assert [mail.user for mail in Mail.objects.all()] == [colleague]


def test_they_are_among_everyones_own_patients(as_user, patient, colleague, leave):
    def is_listed():
        pages = ("/?mine", reverse("patients") + "?show=mine", reverse("patients") + "?show=unassigned")
        return [patient.name in as_user(colleague).get(page).text for page in pages]

    raise_urgent(patient)
    assert is_listed() == [False] * 3
    leave()
    assert is_listed() == [True] * 3


def test_their_sessions_take_their_turn_to_be_signed(patient, colleague, leave):
    older = make_summary(patient, days_ago=2)
    make_summary(make_patient(colleague, record_number="R-2"), days_ago=1)
    leave()
    assert next_unreviewed_url(colleague, Patient.objects.all()) == older.get_absolute_url()


def test_an_urgent_row_that_only_they_were_told_of_is_told_again(patient, colleague, leave):
    raise_urgent(patient)
    leave()
    assert Mail.objects.filter(user=colleague).count() == 1


def test_a_row_that_they_had_taken_up_is_given_back(clinician, colleague, leave):
    row = raise_urgent(patient := make_patient(colleague))
    alerts.take_up(clinician, patient, [row.pk])
    leave()
    assert (patient.alerts.get().taken_by, Mail.objects.filter(user=colleague).count()) == (None, 2)


def test_a_row_that_a_colleague_has_in_hand_is_left_alone(patient, colleague, leave):
    alerts.take_up(colleague, patient, [raise_urgent(patient).pk])
    leave()
    assert (patient.alerts.get().taken_by, Mail.objects.filter(user=colleague).count()) == (colleague, 0)


def test_staff_are_asked_to_reassign_them_until_it_is_done(as_user, administrator, patient, colleague, leave):
    def is_asked():
        pages = ((administrator, reverse("staff")), (colleague, "/"))
        return ["1 patient has no responsible clinician" in as_user(user).get(page).text for user, page in pages]

    make_patient(patient.clinician, record_number="R-2", discharged_on=patient.local_date())
    leave()
    assert is_asked() == [True, True]
    change_details(colleague, patient, clinician=colleague)
    assert is_asked() == [False, False]


def test_the_administrator_is_told_if_nobody_is_left(as_user, administrator, patient, leave):
    leave()
    page = as_user(administrator).get(reverse("staff")).text
    assert "No clinician is left" in page and "every clinician gets" not in page
