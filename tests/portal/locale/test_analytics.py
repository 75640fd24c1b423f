"""Whatever analytics/ says, today or in a release, is matched by what is extracted from its source."""

import json
import re
import sqlite3
import zipfile
from contextlib import closing

import pytest

from accounts.sentences import BLANK, Phrasebook
from tests import factories
from tests.compatibility import kept

pytestmark = pytest.mark.xdist_group("catalogues")
# Names of things, and the names of their files, which stay as they are.
NAMES = re.compile(r"\S+\.(csv|edf|fit|json|pdf|txt)\b|“[^”]*”")


@pytest.fixture(scope="module")
def english_left(uses):
    """Translates into a language of blanks alone, so that any word that is left was matched by nothing."""
    templates = {use.message.text for use in uses if use.place.startswith(("analytics/", "prescriptions/models/"))}
    book = Phrasebook({text: "·" + " ".join(blank[0] for blank in BLANK.finditer(text)) for text in templates})
    return lambda sentences: {each for each in sentences if re.search("[a-z]{3}", NAMES.sub("", book.translate(each)))}


def sentences_in(value):
    if isinstance(value, dict):
        value = [inner for key, inner in value.items() if key not in ("events", "sets")]  # people's own words
    if isinstance(value, list):
        return {sentence for inner in value for sentence in sentences_in(inner)}
    return {value} if isinstance(value, str) and " " in value else set()


def test_a_sentence_that_is_not_in_the_source_is_noticed(english_left):
    known, new = "The ECG has 50 samples a second, and an ECG needs at least 100.", "The ECG is upside down."
    assert english_left([known, new, f"{known} {new}"]) == {new, f"{known} {new}"}


@pytest.mark.parametrize("archive", kept.ARCHIVES, ids=lambda archive: archive.stem)
def test_the_runs_and_plans_of_every_release(archive, english_left, tmp_path):
    with zipfile.ZipFile(archive) as folder:
        database = folder.extract(next(n for n in folder.namelist() if n.endswith("steadybeat.sqlite3")), tmp_path)
    with closing(sqlite3.connect(database)) as stored:
        rows = stored.execute("SELECT summary FROM workouts_run UNION SELECT working FROM prescriptions_prescription")
        sentences = sentences_in([json.loads(text) for (text,) in rows])
    assert len(sentences) > 15
    assert not english_left(sentences)


def test_the_runs_of_today(patient, english_left):
    factories.make_prescription(patient)
    runs = [factories.make_session(patient, factories.heart_rate_csv(bpm), "rate.csv").run for bpm in (35, 170)]
    sentences = sentences_in([run.summary for run in runs])
    assert len(sentences) > 8
    assert not english_left(sentences)


@pytest.mark.parametrize(
    "content", [b"%PDF-1.4 a letter", b"PK\x03\x04 cut short", b"a,b\n1,2\n3,4\n", b'{"format": 1', b"0       " * 40]
)
def test_why_a_file_cannot_be_read(content, english_left, tmp_path):
    from analytics.errors import AnalyticsError
    from analytics.formats import read

    (tmp_path / "walk.csv").write_bytes(content)
    with pytest.raises(AnalyticsError) as refused:
        read(tmp_path / "walk.csv")
    assert not english_left([re.sub(r"\(.*\)", "(1)", str(refused.value))])  # but for a parser's own detail
