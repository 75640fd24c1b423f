import random
from collections import Counter
from datetime import timedelta

import pytest

from prescriptions.motivation.goals import Done, Goals, met_minutes_aim, monday_of
from sessions.progress.trends import weekly_trends
from tests.factories import make_summary
from tests.prescriptions.prescribing import issue


@pytest.mark.parametrize(("steps_per_min", "mets"), [(55, 2.1), (95, 3.3), (118, 4.5)])
def test_a_patient_who_keeps_to_the_plan_reaches_both_goals_every_week(patient, steps_per_min, mets):
    plan, draw = issue(patient, days_ago=100), random.Random(1)
    walks, efforts, steps_by_monday = [], [], Counter()
    for weeks_ago in range(12, 0, -1):
        monday = monday_of(patient.local_date()) - timedelta(weeks=weeks_ago)
        for day in (monday + timedelta(days=days) for days in (0, 2, 4)):
            pace = draw.uniform(0.93, 1.07)
            walks.append(Done(day, 30, round(30 * steps_per_min * pace)))
            efforts.append(Done(day, 30, 30 * mets * pace))
            steps_by_monday[monday] += walks[-1].amount
        goal, aim = Goals(patient).of_week(monday, steps_by_monday, walks), met_minutes_aim(plan, monday, efforts)
        met_minutes = sum(one.amount for one in efforts[-3:])
        assert goal.steps <= steps_by_monday[monday] and aim <= met_minutes
        if weeks_ago < 12:  # and two sessions of the three are not enough
            assert goal.steps > steps_by_monday[monday] * 2 / 3 and aim > met_minutes * 2 / 3


def test_the_weekly_volume_is_charted_against_what_the_plan_gives(patient):
    issue(patient, days_ago=60)
    for days_ago in (7, 9, 11):
        make_summary(patient, days_ago, met_minutes=100)
    volume, _attendance = weekly_trends(patient, patient.local_date(), patient.local_date())
    assert [aim.value for aim in volume.aims] == [270]
