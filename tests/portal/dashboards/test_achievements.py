import pytest
from django.urls import reverse

from accounts.models import Patient
from portal.dashboards.achievements import Achievements, healthy_weight
from prescriptions.models.encouragement import Membership
from prescriptions.motivation import goals, groups
from sessions.recordings.linking import relink
from tests.factories import make_prescription, make_summary

HALF_HOUR = [("training", 30, 95, 115)]


def achievements_of(patient):
    return Achievements.of([Patient.objects.get(pk=patient.pk)])[0]


def earned(patient):
    return [trophy.name for trophy in achievements_of(patient).trophies() if trophy.earned_on]


@pytest.mark.parametrize(("last_week", "goal"), [(None, 5600), (3000, 3100), (50_000, 10_800)])
def test_the_assigned_goal_follows_the_patient_but_never_passes_the_plan(patient, last_week, goal):
    make_prescription(patient, HALF_HOUR)
    make_summary(patient, days_ago=7, steps=last_week)
    assert achievements_of(patient).goal.steps == goal


def test_a_cycling_plan_has_no_step_goal(as_user, patient):
    make_prescription(patient, HALF_HOUR, exercise_type="cycle")
    assert "You have no step goal" in as_user(patient.user).get(reverse("my-goals")).text


def test_a_patient_sets_their_goal_within_the_clinicians_limits(as_user, clinician, patient):
    make_prescription(patient, HALF_HOUR)
    as_user(clinician).post(reverse("goals", args=[patient.pk]), {"lowest_steps": "2000", "highest_steps": "7,000"})
    client = as_user(patient.user)
    assert "from 2,000 to 7,000" in client.post(reverse("my-goals"), {"steps": "9000"}).text
    client.post(reverse("my-goals"), {"steps": "6 500"})
    assert achievements_of(patient).goal.steps == 6500
    goals.set_limits(clinician, patient, None, 4000)
    assert achievements_of(patient).goal.steps == 4000


def test_passing_the_ceiling_earns_nothing(patient):
    make_prescription(patient, HALF_HOUR)
    session = make_summary(patient, days_ago=0, steps=20_000, above_ceiling_s=120)
    assert (achievements_of(patient).steps, earned(patient)) == (0, [])
    session.above_ceiling_s = 0
    session.save()
    assert earned(patient) == ["First day", "Step goal reached"]


def test_a_workout_recorded_by_two_devices_counts_once(patient):
    for duration_s in (1700, 1800):
        relink(make_summary(patient, days_ago=0, steps=duration_s, duration_s=duration_s))
    assert achievements_of(patient).steps == 1800


def test_a_group_shows_nicknames_ranked_by_steps_or_by_share_of_goal(as_user, clinician, patient, other_patient):
    group = groups.create_group(clinician, "Walkers")
    for member, nickname, steps, goal in ((patient, "Hare", 4000, 8000), (other_patient, "Tortoise", 900, 1000)):
        make_prescription(member, HALF_HOUR)
        make_summary(member, days_ago=0, steps=steps)
        goals.set_own_goal(member.user, member, goal)
        as_user(member.user).post(reverse("my-group"), {"group": group.pk, "nickname": nickname})
    for order, nicknames in (("steps", ["Hare", "Tortoise"]), ("goal", ["Tortoise", "Hare"])):
        page = as_user(patient.user).get(reverse("my-group"), {"by": order})
        assert [row["nickname"] for row in page.context["table"]] == nicknames
        assert other_patient.name not in page.text and str(other_patient.pk) not in page.text


def test_another_clinics_group_cannot_be_joined(as_user, outsider, patient):
    group = groups.create_group(outsider, "Elsewhere")
    as_user(patient.user).post(reverse("my-group"), {"group": group.pk, "nickname": "Spy"})
    assert not Membership.objects.exists()


def test_the_healthy_weight_range_is_for_the_patients_height(patient):
    assert healthy_weight(patient) == {"lowest_kg": 57, "highest_kg": 77, "side": "above"}
