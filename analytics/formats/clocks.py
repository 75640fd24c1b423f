"""Mends the time stamps of a device whose clock was set, or went astray, while it recorded."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np

from analytics.formats.sampling import STRAY_S, without_strays
from analytics.recording import Floats, Marker

LONGEST_BREAK_S = 3 * 3600
BACKWARD_S = 30.0
BRIEF_S = 120.0
MOST_JUMPS = 20  # more are sparse or shuffled rows, and no fault of a clock
ZONE_STEP_S = 900
WIDEST_ZONES_S = 26 * 3600
SLACK_S = 15.0
GPS_ERA = timedelta(weeks=1024)
FIRST_UNDOUBTED_YEAR = 2012


@dataclass
class _Stretch:
    """Rows between two jumps of the clock."""

    rows: np.ndarray
    first_s: float
    last_s: float
    shift_s: float = 0.0  # NaN if it is left out

    @property
    def length_s(self) -> float:
        return self.last_s - self.first_s


@dataclass(frozen=True)
class Evidence:
    """What else the file says of its time."""

    start_s: float = np.nan
    elapsed_s: float = np.nan
    markers: Sequence[Marker] = ()


@dataclass
class Mended:
    times_s: Floats  # NaN for a row that is left out
    markers: list[Marker]
    notices: list[str] = field(default_factory=list)


def mend(stamps_s: Floats, evidence: Evidence) -> Mended:
    """A pause, and a break between two workouts, are left as they are.

    1. Rows that leave the clock and come back to it are put where they fit, or left out.
    2. A brief stretch at either end, hours from the rest, was timed before the clock was set, or is another day's.
    3. Any other jump is closed if it goes back over time already recorded, or if the elapsed time excludes it.
    """
    mended = Mended(without_strays(stamps_s), list(evidence.markers))
    known = np.flatnonzero(np.isfinite(mended.times_s))
    steps_s = np.diff(mended.times_s[known])
    jumps = (steps_s > STRAY_S) | (steps_s < -BACKWARD_S)
    if not 0 < jumps.sum() <= min(MOST_JUMPS, len(steps_s) / 5):
        return mended
    step_s = float(np.median(steps_s[~jumps]))
    if step_s < 0:
        return mended
    stretches = [
        _Stretch(rows, *mended.times_s[rows[[0, -1]]].tolist()) for rows in np.split(known, np.flatnonzero(jumps) + 1)
    ]
    excursions = _excursions(stretches, step_s)
    rest = _without_stale_ends([one for at, one in enumerate(stretches) if at not in excursions], step_s, evidence)
    _close_jumps(rest, step_s, evidence)
    for at, before in excursions.items():
        stretches[at].shift_s += before.shift_s

    mended.times_s = mended.times_s.copy()
    for stretch in stretches:
        mended.times_s[stretch.rows] += stretch.shift_s
    mended.markers = [_moved(marker, stretches) for marker in evidence.markers]
    if stale := sum(len(one.rows) for one in stretches if np.isnan(one.shift_s)):
        mended.notices.append(f"Records whose time is far from the workout's are left out: {stale:,} in all.")
    if moved := sum(len(one.rows) for one in stretches if abs(one.shift_s) > 0):
        mended.notices.append(
            f"The device's clock jumped. Records are put back in step with the rest: {moved:,} in all."
        )
    return mended


def doubt_about(start: datetime) -> str:
    """GPS counts weeks in ten bits, so a receiver with old firmware gives a date 1,024 weeks early."""
    if not 1999 <= start.year < FIRST_UNDOUBTED_YEAR:
        return ""
    return (
        f"The file is dated {start.date()}. A GPS device that has lost count of the weeks gives that date "
        f"for {(start + GPS_ERA).date()}, so check it."
    )


def _excursions(stretches: list[_Stretch], step_s: float) -> dict[int, _Stretch]:
    """Sets the shift of each excursion, and gives the stretch before it, by its place."""
    found: dict[int, _Stretch] = {}
    for at in range(1, len(stretches) - 1):
        before, away, after = stretches[at - 1 : at + 2]
        room_s = after.first_s - before.last_s
        far = not before.first_s - STRAY_S <= away.first_s <= after.last_s + STRAY_S
        if at - 1 not in found and far and 0 <= room_s <= away.length_s + STRAY_S:
            away.shift_s = before.last_s + step_s - away.first_s if away.length_s + step_s < room_s else np.nan
            found[at] = before
    return found


def _is_change_of_zone(jump_s: float, step_s: float) -> bool:
    off_s = abs(jump_s - round(jump_s / ZONE_STEP_S) * ZONE_STEP_S)
    return ZONE_STEP_S / 2 < abs(jump_s) <= WIDEST_ZONES_S and off_s <= SLACK_S + step_s


def _is_brief(stretch: _Stretch, longest: _Stretch) -> bool:
    return stretch.length_s <= min(BRIEF_S, longest.length_s / 3)


def _is_pause(before: _Stretch, after: _Stretch, evidence: Evidence) -> bool:
    stops_s = (marker.time_s for marker in evidence.markers if marker.kind == "timer_stop")
    return 0 < after.first_s - before.last_s < WIDEST_ZONES_S and any(
        abs(at - before.last_s) < SLACK_S for at in stops_s
    )


def _without_stale_ends(stretches: list[_Stretch], step_s: float, evidence: Evidence) -> list[_Stretch]:
    longest = max(stretches, key=lambda one: one.length_s)
    for end, pair in ((0, slice(0, 2)), (-1, slice(-2, None))):
        while len(stretches) > 1 and stretches[end] is not longest and _is_brief(stretches[end], longest):
            before, after = stretches[pair]
            jump_s = after.first_s - before.last_s - step_s
            if abs(jump_s) <= LONGEST_BREAK_S or _is_pause(before, after, evidence):
                break
            starts_later = end == 0 and abs(evidence.start_s - after.first_s) < min(SLACK_S, before.length_s / 2)
            starts_with = end == 0 and abs(evidence.start_s + before.length_s - after.first_s) < SLACK_S + step_s
            starts_with |= end == 0 and abs(evidence.start_s - before.first_s) < SLACK_S
            if not starts_later and (starts_with or _is_change_of_zone(jump_s, step_s)):
                break
            stretches.pop(end).shift_s = np.nan
    return stretches


def _close_jumps(stretches: list[_Stretch], step_s: float, evidence: Evidence) -> None:
    """The longest stretch keeps its clock."""
    longest = max(stretches, key=lambda one: one.length_s)
    recorded_s = sum(one.length_s for one in stretches)
    shift_s = 0.0
    for at, (before, after) in enumerate(pairwise(stretches)):
        jump_s = after.first_s - before.last_s - step_s
        brief = _is_brief(before, longest) or _is_brief(after, longest)
        far = abs(jump_s) > LONGEST_BREAK_S
        if jump_s < 0:
            repeats = any(after.first_s == one.first_s for one in stretches[: at + 1])
            overlaps = after.last_s >= before.first_s
            laps_out_of_order = any(abs(one.first_s - after.last_s) <= STRAY_S for one in stretches[: at + 1])
            wrong = not repeats if overlaps else not laps_out_of_order and (brief or _is_change_of_zone(jump_s, step_s))
            wrong |= not repeats and not laps_out_of_order and evidence.elapsed_s < recorded_s - jump_s / 2
        elif _is_pause(before, after, evidence) or abs(before.last_s - after.first_s) <= STRAY_S:
            wrong = False
        else:
            between = any(before.last_s < one.first_s < after.first_s for one in stretches)
            came_back = at and 0 <= after.first_s - stretches[at - 1].last_s <= STRAY_S
            excluded = recorded_s - SLACK_S <= evidence.elapsed_s < recorded_s + jump_s / 2
            wrong = not between and (excluded or (brief and far)) and (not came_back or shift_s != 0)
        shift_s -= jump_s * wrong
        after.shift_s = shift_s
    anchor_s = longest.shift_s
    for stretch in stretches:
        stretch.shift_s -= anchor_s


def _moved(marker: Marker, stretches: list[_Stretch]) -> Marker:
    nearest = min(stretches, key=lambda one: max(one.first_s - marker.time_s, marker.time_s - one.last_s, 0))
    return replace(marker, time_s=marker.time_s + nearest.shift_s)
