from tests.static.guide.leading import LONG, PACES, first, lead, said


def walk(answers, seconds=1700, **plan):
    commands = {second: ["answer", feeling] for second, feeling in answers.items()}
    views, _ = lead(range(seconds), [[0, None]], commands, LONG | plan, hasStrap=False, byEffort=True)
    return views, [view["tempo"] for view in views.values()]


def always(feeling):
    return dict.fromkeys(range(1, 1700, 5), feeling)


def test_with_no_strap_and_no_answers_training_is_at_the_patients_own_pace():
    views, tempos = walk({})
    assert (tempos[200], tempos[400], max(tempos), tempos[1600]) == (70, 90, 90, 70)
    assert (said(views[10]), first(views, "effort_check")) == ("by_effort", 120)
    assert views[1699]["totals"]["heldCadence"] is None


def test_easy_adds_one_small_step_and_never_passes_todays_fastest():
    views, tempos = walk(always("easy"))
    assert (tempos[400], max(tempos), views[1699]["totals"]["heldCadence"]) == (90, 95, 95)


def test_each_step_follows_two_minutes_at_the_pace_below():
    _, tempos = walk(always("easy"), paces=PACES | {"training": 75, "fastest": 95})
    assert max(tempos) == 95
    assert all(tempos.count(tempo) >= 120 for tempo in (75, 80, 85, 90))


def test_too_hard_slows_the_beat_for_the_day_and_twice_calls_a_rest():
    views, tempos = walk({490: "hard", 690: "easy"})
    assert (views[489]["asking"], tempos[490], max(tempos[490:])) == (True, 81, 81)
    views, _ = walk({490: "hard", 690: "hard"}, 700)
    assert (views[690]["tempo"], said(views[690]), views[690]["totals"]["heldCadence"]) == (None, "too_hard", 73)


def test_a_plan_that_needs_review_never_rises():
    assert set(walk(always("easy"), needs_review=True, paces=PACES | {"training": 70, "fastest": 70})[1]) == {70}


def test_on_a_plan_by_effort_the_ceiling_still_slows_the_beat():
    stages = [stage | {"low_bpm": None, "high_bpm": None} for stage in LONG["stages"]]
    bpm = [[0, 100], [500, 135], [505, 110]]
    views, _ = lead(range(900), bpm, plan={"stages": stages, "effort_only": True}, byEffort=True)
    assert [views[second]["tempo"] for second in (499, 500, 899)] == [90, 81, 81]
