import pytest

from analytics.results import Finding
from prescriptions.safety import rules
from prescriptions.safety.findings import Context, judge
from prescriptions.safety.limits import Limits


@pytest.mark.parametrize(
    ("kind", "length_s", "text", "urgent", "rule"),
    [
        ("beats_lost", 9, "Beats were lost for 9 s, with a rolling wave of about 300 a minute.", True, "lethal"),
        ("beats_lost", 9, "No beat for 9 s on a quiet line: a long pause, or an electrode off.", True, "lethal"),
        ("beats_lost", 9, "Beats were lost for 9 s as the signal went flat.", False, "other"),
        ("premature_run", 31, "Run of 88 wide beats at 170 bpm.", True, "lethal"),
        ("premature_run", 2, "Run of 5 wide beats at 170 bpm.", True, "dangerous"),
        ("premature_run", 3, "Run of 4 wide beats at 80 bpm.", False, "other"),
        ("premature_run", 2, "Run of 5 narrow beats at 170 bpm.", False, "other"),
        ("pause", 3.2, "Pause of 3.2 s.", True, "dangerous"),
        ("pause", 2.6, "Pause of 2.6 s.", False, "other"),
        ("slow_rhythm", 20, "Slow rhythm of about 27 bpm for 20 s.", True, "dangerous"),
        ("slow_rhythm", 20, "Slow rhythm of about 36 bpm for 20 s.", False, "other"),
        ("slow_rhythm", 6, "Possible bradycardia: about 43 bpm for 6 s.", False, "known"),
        ("sudden_fast_rhythm", 40, "Sudden rise from 80 to 165 bpm, lasting 40 s.", True, "dangerous"),
        ("sudden_fast_rhythm", 20, "Sudden rise from 80 to 165 bpm, lasting 20 s.", False, "other"),
        ("premature_beats", 60, "440 wide premature beats (44.0% of clear beats), at most 40 in a", False, "other"),
        ("premature_beats", 60, "12 wide premature beats (1.2% of clear beats), at most 4 in a", False, "known"),
        ("premature_beats", 60, "Words that say nothing.", False, "other"),
        ("a_kind_yet_to_come", 5, "", True, "dangerous"),
    ],
)
def test_a_stored_finding_with_no_facts_is_judged_by_its_words(kind, length_s, text, urgent, rule):
    assert judge(Finding(kind, 60, 60 + length_s, text, urgent), Context(Limits())).name.startswith(rule)


def test_a_clinics_limit_wins_over_the_librarys_reading():
    pause = Finding("pause", 60, 62.6, "Pause of 2.6 s.", urgent=False)
    assert judge(pause, Context(Limits(pause_s=2))) is rules.DANGEROUS_RHYTHM
    assert judge(pause, Context(Limits(pause_s=2), source="rr")) is rules.OTHER_FINDING
