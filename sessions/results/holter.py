"""The rhythm summary in words, line by line, for the session page and the report alike."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analytics.results import Burden, RhythmSummary, Run
from sessions.models import Session
from sessions.results.findings import findings_of
from sessions.results.lengths import length_in_words
from sessions.results.measures import MEASURES
from sessions.results.rhythm import rhythm_of, why_no_summary
from sessions.results.stages import stage_rows
from sessions.results.summary import summary_of

ABSENT = "–"


@dataclass(frozen=True)
class Line:
    label: str
    value: str
    time_s: float | None = None  # where to see it
    note: str = ""  # why there is no value
    urgent: bool = False


@dataclass(frozen=True)
class StageLine:
    name: str
    clear_beats: str
    fibrillation: str
    wide: str
    narrow: str


@dataclass(frozen=True)
class Holter:
    """`columns` are rate, ventricular and supraventricular, each under its title."""

    columns: dict[str, list[Line]]
    stages: list[StageLine]
    notes: list[str]


def holter_of(session: Session) -> Holter | None:
    """None for a recording that has no single beats."""
    summary, rhythm = summary_of(session), rhythm_of(session)
    if "ecg" not in summary.channels and summary.sources.heart_rate != "rr":
        return None
    columns = {
        _("Rate"): list(_rate(session, rhythm)),
        _("Ventricular"): list(_ventricular(session, rhythm)),
        _("Supraventricular"): list(_supraventricular(session, rhythm)),
    }
    notes = [why_no_summary(session), *(line.note for lines in columns.values() for line in lines)]
    if rhythm and (rhythm.burden.wide or rhythm.burden.narrow):
        clear = f"{rhythm.burden.clear_beats:,}"
        notes.append(_("Shares of beats are of the %s that were clear enough to judge.") % clear)
    named = zip(stage_rows(session), rhythm.stages if rhythm else (), strict=False)
    stages = [_stage_line(row.name, stage.burden) for row, stage in named]
    return Holter(columns, stages, [note for note in dict.fromkeys(notes) if note])


def share_in_words(share: float | None, measure: str) -> str:
    """Rounded as the measure is, but some is never written as none."""
    if share is None:
        return ABSENT
    decimals = MEASURES[measure].decimals
    if 0 < round(100 * share, decimals) < 100 or share in (0, 1):
        return f"{100 * share:.{decimals if 0 < share < 1 else 0}f}%"
    return f"<{10**-decimals:g}%" if share < 0.5 else f">{100 - 10**-decimals:g}%"


def _stage_line(name: str, burden: Burden) -> StageLine:
    return StageLine(
        name,
        f"{burden.clear_beats:,}",
        share_in_words(burden.fibrillation, "fibrillation_burden"),
        share_in_words(burden.wide, "wide_burden"),
        share_in_words(burden.narrow, "narrow_burden"),
    )


def _measured(session: Session, label: str, name: str) -> Line:
    figure = MEASURES[name].figure(session)
    if figure.shown is None:
        return Line(label, ABSENT, note=figure.note)
    return Line(label, f"{figure.shown:,}{'' if figure.unit == '%' else ' '}{figure.unit}".strip())


def _rate(session: Session, rhythm: RhythmSummary | None) -> Iterator[Line]:
    yield _measured(session, _("Beats"), "beat_count")
    yield _measured(session, _("Usable"), "usable_share")
    yield _measured(session, _("Mean"), "mean_hr")
    if rhythm:
        for label, rate in ((_("Lowest"), rhythm.lowest), (_("Highest"), rhythm.highest)):
            yield Line(label, _("%.0f bpm") % rate.bpm, rate.time_s)
        if pause := rhythm.longest_pause:
            yield Line(_("Longest pause"), length_in_words(pause.length_s), pause.start_s)
        elif rhythm.beats is not None:
            yield Line(_("Longest pause"), _("None found"))
    yield from _episodes(session, "slow_rhythm", _("bradycardia"))
    yield from _episodes(session, "standstill", _("standstill"))


def _ventricular(session: Session, rhythm: RhythmSummary | None) -> Iterator[Line]:
    yield _premature(session, _("Wide beats"), "premature_wide", "wide_burden")
    if rhythm:
        yield from _patterns(rhythm.wide_couplets, rhythm.wide_runs, rhythm.longest_wide_run)
    yield from _episodes(session, "ventricular_tachycardia", _("VT"))
    yield from _episodes(session, "ventricular_fibrillation", _("VF"))


def _supraventricular(session: Session, rhythm: RhythmSummary | None) -> Iterator[Line]:
    yield _premature(session, _("Premature beats"), "premature_narrow", "narrow_burden")
    if rhythm:
        yield from _patterns(rhythm.narrow_couplets, rhythm.narrow_runs, rhythm.longest_narrow_run)
    yield from _episodes(session, "sudden_fast_rhythm", _("SVT"))
    burden = MEASURES["fibrillation_burden"]
    if (share := burden.value(session)) is None:
        yield Line(_("AF burden"), ABSENT, note=burden.reason(session))
    else:
        yield Line(_("AF burden"), share_in_words(share, burden.name))
    yield from _episodes(session, "irregular_rhythm", _("AF"))


def _premature(session: Session, label: str, count: str, burden: str) -> Line:
    line, share = _measured(session, label, count), MEASURES[burden].value(session)
    return Line(label, f"{line.value} ({share_in_words(share, burden)})") if share else line


def _patterns(couplets: int | None, runs: int | None, longest: Run | None) -> Iterator[Line]:
    yield Line(_("Couplets"), ABSENT if couplets is None else f"{couplets:,}")
    yield Line(_("Runs"), ABSENT if runs is None else f"{runs:,}")
    if longest:
        words = _("%(beats)d beats, %(bpm).0f bpm") % {"beats": longest.beats, "bpm": longest.bpm}
        yield Line(_("Longest"), _("About %s") % words if longest.estimated else words, longest.start_s)


def _episodes(session: Session, kind: str, name: str) -> Iterator[Line]:
    if episodes := [finding for finding in findings_of(session) if finding.kind == kind]:
        longest = max(episodes, key=lambda each: each.end_s - each.start_s)
        facts = {"count": len(episodes), "length": length_in_words(longest.end_s - longest.start_s)}
        words = ngettext("%(count)d, for %(length)s", "%(count)d, longest %(length)s", len(episodes)) % facts
        label = capfirst(name) if all(each.review for each in episodes) else _("Possible %s") % name
        yield Line(label, words, longest.start_s, urgent=any(each.urgent for each in episodes))
