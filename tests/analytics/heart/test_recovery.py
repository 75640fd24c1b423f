from dataclasses import replace

import numpy as np
import pytest

from analytics.options import Edits, Stage, StepTestProtocol
from analytics.person import Person
from analytics.recording import Marker, Recording
from analytics.results import Motion
from analytics.simulation import Bout, Rhythm, simulate
from tests.analytics.heart.helpers import PATIENT, course, heart_of, watch, without

EFFORT = (0, 70), (60, 70), (150, 150), (600, 150), (660, 120), (720, 100), (900, 85)
MAN = Person(sex="male")


def moving(*points):
    return Motion(movement=course(*points))


@pytest.mark.parametrize("every_s", [1, 5])
@pytest.mark.parametrize("later_bpm", [110, 90])
def test_a_stopped_timer_gives_the_drop_across_its_gap(every_s, later_bpm):
    hr = without(course((0, 150), (300, 150), (360, 110), (430, later_bpm), every_s=every_s), 300, 360)
    recovery = heart_of(Recording(431, hr=hr, markers=(Marker(300, "timer_stop"), Marker(360, "timer_start")))).recovery
    assert (recovery.exercise_end_s, recovery.end_source) == (300, "marker")
    assert (recovery.peak_bpm, recovery.drop_60s_bpm) == (150, 40)


def test_the_clinician_comes_before_the_marker_and_the_marker_before_movement():
    motion = moving((0, 0.3), (599, 0.3), (600, 0.01), (900, 0.01))
    marked = watch(*EFFORT, markers=(Marker(590, "exercise_end"),))
    ends = [
        heart_of(marked, motion, edits=Edits(exercise_end_s=630)).recovery,
        heart_of(marked, motion).recovery,
        heart_of(watch(*EFFORT), motion).recovery,
    ]
    assert [(end.end_source, end.exercise_end_s) for end in ends] == [
        ("clinician", 630),
        ("marker", 590),
        ("movement", 600),
    ]
    assert [end.drop_60s_bpm for end in ends] == [25, 25, 30]


@pytest.mark.parametrize(("after_g", "followed_by"), [(0.01, "rest"), (0.15, "cool_down")])
def test_it_says_what_followed(after_g, followed_by):
    recovery = heart_of(watch(*EFFORT), moving((0, 0.3), (599, 0.3), (600, after_g), (900, after_g))).recovery
    assert (recovery.followed_by, recovery.drop_120s_bpm) == (followed_by, 50)


def test_a_cycles_power_marks_the_end():
    recording = watch(*EFFORT, power=course((0, 90), (599, 90), (600, 20), (900, 20)))
    recovery = heart_of(recording, moving((0, 0.02), (900, 0.02))).recovery
    assert (recovery.exercise_end_s, recovery.followed_by) == (600, "cool_down")


def test_heart_rate_alone_finds_the_turn():
    recovery = heart_of(watch(*EFFORT)).recovery
    assert (recovery.end_source, recovery.followed_by) == ("heart_rate", "unknown")
    assert recovery.exercise_end_s == pytest.approx(600, abs=5)


def test_neither_a_traffic_light_nor_the_last_stop_is_the_end():
    markers = Marker(300, "timer_stop"), Marker(360, "timer_start"), Marker(900, "timer_stop")
    assert heart_of(watch(*EFFORT, markers=markers)).recovery.exercise_end_s == pytest.approx(600, abs=5)


def test_effort_ends_where_training_gives_way_to_cool_down():
    stages = [Bout("walk", seconds, target_bpm=bpm) for seconds, bpm in ((300, 85), (900, 110), (400, 95))]
    recording = simulate(PATIENT, [*stages, Bout("rest", 200)], sensors={"hr", "speed"}).recording
    assert heart_of(recording).recovery.exercise_end_s == pytest.approx(1200, abs=2)


def test_heart_rate_alone_tells_training_from_cool_down():
    recording = watch((0, 65), (60, 85), (300, 85), (360, 110), (1200, 110), (1270, 95), (1600, 95), (1700, 70))
    assert heart_of(recording).recovery.exercise_end_s == pytest.approx(1200, abs=5)


def test_the_plan_finds_a_slight_step_down():
    recording = watch((0, 70), (100, 120), (600, 120), (660, 111), (900, 111), (1000, 75), (1100, 70))
    recovery = heart_of(recording, stages=(Stage("training", 0, 600), Stage("cool_down", 600, 900))).recovery
    assert (recovery.exercise_end_s, recovery.followed_by) == (pytest.approx(600, abs=15), "cool_down")


def test_a_rate_that_fails_to_fall_is_reported_when_movement_shows_the_end():
    recording = watch((0, 80), (100, 130), (600, 130), (760, 124))
    recovery = heart_of(recording, moving((0, 0.3), (599, 0.3), (600, 0.01), (760, 0.01))).recovery
    assert recovery.drop_60s_bpm == pytest.approx(2.25)


def test_the_end_of_an_irregular_stretch_is_not_recovery():
    bouts = [Bout("rest", 60), Bout("walk", 400, target_bpm=110), Bout("rest", 500)]
    recording = simulate(PATIENT, bouts, sensors={"rr"}, rhythm=Rhythm(fibrillation_s=((650, 800),))).recording
    assert heart_of(recording).recovery.exercise_end_s == pytest.approx(460, abs=10)


@pytest.mark.parametrize(
    ("recording", "reason"),
    [
        (watch((0, 70), (600, 74), (900, 70)), "never rose"),
        (watch((0, 70), (600, 74), (900, 70), markers=(Marker(600, "exercise_end"),)), "never rose"),
        (watch(*EFFORT[:4], (640, 130)), "recording ends"),
        (watch(*EFFORT[:4], markers=(Marker(600, "timer_stop"),)), "recording ends"),
        (Recording(900, hr=without(course(*EFFORT), 560, 630)), "no usable heart rate"),
    ],
)
def test_no_recovery_comes_with_its_reason(recording, reason):
    heart = heart_of(recording)
    assert heart.recovery is None
    assert reason in heart.absent["recovery"]


def test_a_small_rise_that_does_not_fall_lacks_an_end_and_a_marked_one_shows_the_poor_recovery():
    recording, person = watch((0, 80), (180, 80), (290, 88), (600, 87)), Person(beta_blocker=True)
    assert "Nothing marks the end" in heart_of(recording, person=person).absent["recovery"]
    marked = heart_of(recording, person=person, edits=Edits(exercise_end_s=290))
    assert marked.recovery.drop_60s_bpm == pytest.approx(0, abs=0.5)


def test_one_drop_can_be_absent_alone():
    heart = heart_of(watch(*EFFORT[:5], (690, 110), markers=(Marker(600, "exercise_end"),)))
    assert (heart.recovery.drop_60s_bpm, heart.recovery.drop_120s_bpm) == (30, None)
    assert "less than 120 s" in heart.absent["drop_120s"]


SMALL = (0, 70), (180, 70), (240, 77), (360, 80), (540, 80), (600, 75), (660, 72), (780, 71)
BLOCKED = Person(beta_blocker=True)


def test_a_small_rise_has_a_recovery_under_a_beta_blocker_but_not_in_a_resting_record():
    recovery = heart_of(watch(*SMALL), person=BLOCKED).recovery
    assert (recovery.end_source, recovery.exercise_end_s) == ("heart_rate", pytest.approx(540, abs=10))
    assert recovery.drop_60s_bpm == pytest.approx(5, abs=0.5)
    assert heart_of(watch(*SMALL)).recovery is None


@pytest.mark.parametrize(("swing_bpm", "person"), [(9, BLOCKED), (24, Person())])
def test_a_rate_that_only_wanders_has_no_recovery(swing_bpm, person):
    points = [(150 * turn, 70 + swing_bpm * (turn // 2 % 2)) for turn in range(14)]
    assert heart_of(watch(*points), person=person).recovery is None


@pytest.mark.parametrize(
    ("markers", "told", "source"),
    [
        ((Marker(535, "exercise_end"),), {"test_length_s": 300}, "marker"),
        ((Marker(175, "lap"),), {"test_length_s": 360}, "test_length"),
        ((), {"stages": (Stage("training", 180, 535),)}, "plan"),
    ],
)
def test_a_marker_the_plan_or_a_tests_length_comes_before_a_guess(markers, told, source):
    recovery = heart_of(watch(*SMALL, markers=markers), person=BLOCKED, **told).recovery
    assert (recovery.exercise_end_s, recovery.end_source) == (535, source)


@pytest.mark.parametrize(
    "told",
    [
        {"stages": (Stage("training", 0, 400),)},
        {"stages": (Stage("training", 0, 700),)},
        {"test_length_s": 700},
    ],
)
def test_a_plan_or_test_that_was_not_kept_to_does_not_set_the_end(told):
    recovery = heart_of(watch(*EFFORT), **told).recovery
    assert (recovery.exercise_end_s, recovery.end_source) == (pytest.approx(600, abs=5), "heart_rate")


def test_a_test_is_not_timed_from_the_start_of_a_recording_that_opens_with_rest():
    recovery = heart_of(watch(*SMALL), person=BLOCKED, test_length_s=360).recovery
    assert (recovery.exercise_end_s, recovery.end_source) == (pytest.approx(540, abs=10), "heart_rate")


def test_a_rate_that_fails_to_fall_after_a_timed_test_is_reported():
    recovery = heart_of(watch((0, 70), (90, 84), (360, 85), (600, 84)), person=BLOCKED, test_length_s=360).recovery
    assert (recovery.end_source, recovery.drop_60s_bpm) == ("test_length", pytest.approx(0.25, abs=0.1))


def test_a_guessed_end_widens_the_range():
    guessed, marked = (heart_of(watch(*EFFORT, markers=marks)) for marks in ((), (Marker(600, "exercise_end"),)))
    wide, narrow = (heart.ranges["drop_60s_bpm"] for heart in (guessed, marked))
    assert narrow.low < 30 < narrow.high
    assert wide.high - wide.low > narrow.high - narrow.low


def stepped(seconds, rest_s=215):
    after = (55, 110), (95, 110), (115, 100), (155, 100), (175, 90), (215, 90)
    points = [(seconds + time_s, bpm) for time_s, bpm in after if time_s <= rest_s]
    return watch((0, 80), (60, 150), (seconds, 150), *points)


@pytest.mark.parametrize("markers", [(), (Marker(180, "exercise_end"),)])
def test_the_step_test_index_of_the_worked_example(markers):
    test = heart_of(replace(stepped(180), markers=markers), step_test=StepTestProtocol(), person=MAN).step_test
    assert (test.index, test.recovery_beats, test.grade, test.stopped_early) == (60, (55, 50, 45), "good", False)


def test_an_early_stop_uses_the_real_duration():
    motion = moving((0, 0.01), (19, 0.01), (20, 0.3), (139, 0.3), (140, 0.01), (355, 0.01))
    test = heart_of(stepped(140), motion, step_test=StepTestProtocol(), person=MAN).step_test
    assert (test.duration_s, test.stopped_early, test.index) == (120, True, 40)


def test_a_test_stopped_at_the_ceiling_is_not_graded():
    heart = heart_of(stepped(120), step_test=StepTestProtocol(), person=MAN, ceiling_bpm=145)
    assert heart.step_test.grade is None
    assert "ceiling" in heart.absent["step_test_grade"]


def test_an_effort_far_longer_than_the_test_gives_no_index():
    motion = moving((0, 0.01), (19, 0.01), (20, 0.3), (619, 0.3), (620, 0.01), (835, 0.01))
    heart = heart_of(stepped(620), motion, step_test=StepTestProtocol(), person=MAN)
    assert heart.step_test is None
    assert "longer than the test" in heart.absent["step_test"]


def test_a_step_test_needs_all_three_counts():
    short = heart_of(stepped(180, rest_s=175), step_test=StepTestProtocol())
    assert short.step_test is None
    assert "three and a half minutes" in short.absent["step_test"]
    recording = stepped(180)
    recording.hr.values[305:325] = np.nan
    assert "120 to 150 s" in heart_of(recording, step_test=StepTestProtocol()).absent["step_test"]
