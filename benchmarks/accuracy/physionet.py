"""PhysioNet's databases as they are published: WFDB records, with the truth in their annotations and headers."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from analytics.recording import Floats, Recording, Series, Signal

Truth = dict[str, Any]  # the same keys as in a NAME.json

BEAT_CODES = frozenset("NLRBAaJSVrFejnE/fQ?")
RHYTHM_LABELS = {
    **dict.fromkeys(("N", "NSR"), "sinus"),
    **dict.fromkeys(("VF", "VFIB", "VFL"), "vf"),
    **dict.fromkeys(("AF", "AFIB"), "af"),
    **dict.fromkeys(("P", "PM"), "paced"),
    "AFL": "flutter",
    "ASYS": "asystole",
    "NOISE": "noise",
    "SBR": "brady",
    "SVTA": "svt",
    "VT": "vt",
}
ALARM_KINDS = {
    "Asystole": "asystole",
    "Bradycardia": "brady",
    "Tachycardia": "tachy",
    "Ventricular_Flutter_Fib": "vf",
    "Ventricular_Tachycardia": "vt",
}
STRIP_LABELS = {"N": "sinus", "A": "af", "O": "other", "~": "noise"}
STRIP_REFERENCE = "REFERENCE-v3.csv"
SPARE_COPIES = frozenset(("old", "x_mitdb"))  # folders
BREATH_WINDOW_S = 30
MOST_DISAGREEMENT_PER_MIN = 2


@dataclass(frozen=True)
class Marks:
    """One annotation file."""

    times_s: Floats
    codes: list[str]
    notes: list[str]

    @classmethod
    def read(cls, header: Path, annotator: str) -> "Marks":
        marks = wfdb.rdann(_record_name(header), annotator)
        notes = [note.strip("\0 ") for note in marks.aux_note]
        return cls(marks.sample / (marks.fs or _header(header).fs), marks.symbol, notes)

    def beats_s(self) -> Floats:
        return self.times_s[np.isin(self.codes, list(BEAT_CODES))]

    def rhythms(self, end_s: float) -> list[Truth]:
        """Each rhythm lasts until the next is marked."""
        changes = [
            (float(at_s), note[1:]) for at_s, note in zip(self.times_s, self.notes, strict=True) if note[:1] == "("
        ]
        ends_s = [at_s for at_s, _code in changes[1:]] + [end_s]
        return [
            _span(start_s, stop_s, RHYTHM_LABELS.get(code, "other"))
            for (start_s, code), stop_s in zip(changes, ends_s, strict=False)
        ]

    def flutters_s(self, end_s: float) -> list[tuple[float, float]]:
        """Ventricular flutter or fibrillation lies between `[` and `]`. Some records end in it."""
        starts_s, ends_s = (self.times_s[np.equal(self.codes, code)] for code in "[]")
        return [(float(start_s), float(min(ends_s[ends_s > start_s], default=end_s))) for start_s in starts_s]


def _record_name(header: Path) -> str:
    return str(header.with_suffix(""))


@cache
def _header(header: Path) -> wfdb.Record:
    return wfdb.rdheader(_record_name(header))


def _length_s(header: Path) -> float:
    return _header(header).sig_len / _header(header).fs


def _span(start_s: float, end_s: float, label: str) -> Truth:
    return {"start_s": start_s, "end_s": end_s, "label": label}


def _beats_and_rhythms(header: Path) -> Truth:
    marks, end_s = Marks.read(header, "atr"), _length_s(header)
    return {
        "beats_s": marks.beats_s().tolist(),
        "beat_labels": "".join(code for code in marks.codes if code in BEAT_CODES),
        "rhythms": marks.rhythms(end_s),
        "exclude_s": marks.flutters_s(end_s),
    }


def _mostly_sinus(header: Path) -> Truth:
    """Only the episodes are marked."""
    truth = _beats_and_rhythms(header)
    first_s = truth["rhythms"][0]["start_s"] if truth["rhythms"] else _length_s(header)
    return truth | {"rhythms": [_span(0, first_s, "sinus"), *truth["rhythms"]]}


def _inner_beats(annotator: str) -> Callable[[Path], Truth]:
    def truth(header: Path) -> Truth:
        beats_s = Marks.read(header, annotator).beats_s().tolist()
        return {"beats_s": beats_s, "exclude_s": [(0, beats_s[0] - 0.2), (beats_s[-1] + 0.2, _length_s(header))]}

    return truth


def _rhythms(header: Path) -> Truth:
    marks = Marks.read(header, "atr")
    end_s = _length_s(header) or float(Marks.read(header, "qrs").times_s[-1])  # two of afdb's records have no signal
    return {"rhythms": marks.rhythms(end_s)}


def _shockable(header: Path) -> Truth:
    return {"rhythms": [_span(*span, "vf") for span in Marks.read(header, "atr").flutters_s(_length_s(header))]}


def _alarm(header: Path) -> Truth:
    """The alarm sounds 100 s into the part that is read, and its event begins in the 10 s before."""
    name, verdict = _header(header).comments[:2]
    kind, is_true = ALARM_KINDS[name], verdict.startswith("True")
    label = kind if is_true and kind != "tachy" else "other"
    return {"alarm": {"kind": kind, "true": is_true}, "rhythms": [_span(90, 100, label)]}


@cache
def _strip_labels(reference: Path) -> dict[str, str]:
    with reference.open(newline="") as rows:
        return {Path(record).name: STRIP_LABELS[label] for record, label in csv.reader(rows)}


def _strip(header: Path) -> Truth:
    references = [folder / STRIP_REFERENCE for folder in header.parents[:2] if (folder / STRIP_REFERENCE).is_file()]
    if not references:
        raise SystemExit(f"{header.parent} lacks {STRIP_REFERENCE}, which holds the strips' labels.")
    return {"rhythms": [_span(0, _length_s(header), _strip_labels(references[0])[header.stem])]}


def _breaths(header: Path) -> Truth:
    """The first annotator's, less double clicks. A window in which the two disagree is not scored."""
    marks = Marks.read(header, "breath")
    clicks = (marks.times_s[np.equal(marks.notes, person)] for person in ("ann1", "ann2"))
    first, second = (times_s[np.diff(times_s, prepend=-math.inf) >= 0.5] for times_s in clicks)

    def per_min(breaths_s: Floats, start_s: float) -> float:
        intervals = Series((breaths_s[1:] + breaths_s[:-1]) / 2, np.diff(breaths_s))
        within_s = intervals.between(start_s, start_s + BREATH_WINDOW_S).values
        return 60 / within_s.mean() if len(within_s) >= 2 else math.nan

    excluded_s = [
        (start_s, start_s + BREATH_WINDOW_S)
        for start_s in range(0, int(_length_s(header)), BREATH_WINDOW_S)
        if not abs(per_min(first, start_s) - per_min(second, start_s)) <= MOST_DISAGREEMENT_PER_MIN
    ]
    return {"breaths_s": first.tolist(), "exclude_s": excluded_s}


@dataclass(frozen=True)
class Database:
    """One of our sets, as a part of a PhysioNet database."""

    slug: str
    truth: Callable[[Path], Truth] = _beats_and_rhythms
    endings: tuple[str, ...] = (".hea", ".dat", ".atr")  # of the files that it needs
    records: str = r"(.+)"  # the names that belong to the set; the group is the person
    lead: str | None = None  # the first, if None
    breathing: str | None = None
    to_mv: float = 1.0
    from_s: float = 0.0
    intervals_from: str | None = None  # the annotator whose beats stand in for the ECG
    same_person: Mapping[str, str] = field(default_factory=dict)  # so that one person's records share a fold

    def truths(self, folder: Path) -> Iterator[tuple[Path, Truth]]:
        for header in sorted(folder.rglob("*.hea")):
            name = re.fullmatch(self.records, header.stem)
            if name and SPARE_COPIES.isdisjoint(header.relative_to(folder).parts):
                yield header, {"subject": self.same_person.get(name[1], name[1])} | self.truth(header)

    def read(self, header: Path) -> Recording:
        if self.intervals_from:
            beats_s = Marks.read(header, self.intervals_from).beats_s()
            return Recording(float(beats_s[-1]), rr=Series(beats_s[1:], np.diff(beats_s)))
        record = wfdb.rdrecord(_record_name(header), sampfrom=round(self.from_s * _header(header).fs))
        names = [(name or "").rstrip(",") for name in record.sig_name]
        ecg = Signal(record.p_signal[:, names.index(self.lead) if self.lead else 0] * self.to_mv, record.fs)
        resp = Signal(record.p_signal[:, names.index(self.breathing)], record.fs) if self.breathing else None
        return Recording(record.sig_len / record.fs, ecg=ecg, resp=resp)


DATABASES = {
    "mitdb": Database("mitdb", records=r"(\d+)"),
    "nstdb": Database("nstdb", records=r"(\d+)e.+"),
    "noise": Database("nstdb", lambda _header: {"beats_s": []}, records=r"(bw|em|ma)"),
    "svdb": Database("svdb"),
    "cpsc2021": Database("cpsc2021", _mostly_sinus, records=r"data_(\d+)_\d+", lead="II"),
    "ludb": Database("ludb", _inner_beats("ii"), (".hea", ".dat", ".ii"), lead="ii"),
    "wrist_exercise": Database("wrist", _inner_beats("atr"), records=r"(s\d+)_.+", lead="chest_ecg", to_mv=0.001),
    "vfdb": Database("vfdb", _rhythms, same_person={"419": "418", "429": "428", "430": "428"}),
    "cudb": Database("cudb", _shockable),
    "cinc2015": Database("challenge-2015/training", _alarm, (".hea", ".mat"), from_s=200),
    "cinc2017": Database("challenge-2017/training", _strip, (".hea", ".mat", STRIP_REFERENCE)),
    "afdb_rr": Database("afdb", _rhythms, (".hea", ".atr", ".qrs"), intervals_from="qrs"),
    "nsrdb_rr": Database("nsrdb", _mostly_sinus, (".hea", ".atr"), intervals_from="atr"),
    "bidmc_ecg": Database("bidmc", _breaths, (".hea", ".dat", ".breath"), records=r"(bidmc\d+)", lead="II"),
    "bidmc_resp": Database(
        "bidmc", _breaths, (".hea", ".dat", ".breath"), records=r"(bidmc\d+)", lead="II", breathing="RESP"
    ),
}


def folder_of(database: Database, corpus: Path) -> Path:
    return corpus / "physionet" / database.slug
