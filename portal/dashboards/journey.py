"""How far a patient has come, in their own words and charts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import median

from django.utils.formats import date_format
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from accounts.languages import grouped
from accounts.models import Patient
from analytics.ranges import is_real_change
from portal.dashboards import progress
from prescriptions.motivation.goals import monday_of
from prescriptions.plans.history import marks_of, plans_that_took_effect
from prescriptions.safety.limits import limits_of
from sessions.charts.drawing import Drawing, Scale, bars_by_day, dots_by_day
from sessions.progress.daily_steps import steps_trend
from sessions.progress.direction import directions
from sessions.progress.trends import Point, Training, Trend, session_trends, weekly_trends
from sessions.results.patient_figures import steps_in_words
from sessions.results.patient_text import spoken_time

CHARTED_WEEKS, CHARTED_STEP_DAYS = 12, 28
COMPARED_SESSIONS = 3  # at each end of the course
NOTABLY_LONGER_S = 5 * 60
HOURS_FROM_S = 3 * 3600
LEAST_RESTING_SPAN_BPM = 20


@dataclass(frozen=True)
class Chart:
    title: str
    sentence: str
    drawing: Drawing


@dataclass(frozen=True)
class Journey:
    totals: list[str]
    gains: list[str]
    weeks: Chart | None
    charts: list[Chart]


def journey_of(patient: Patient, training: Sequence[Training]) -> Journey:
    """`training` is the course's. Totals and gains are of all of it, and charts of its last weeks."""
    last_day = patient.discharged_on or patient.local_date()
    charted_from = monday_of(last_day) - timedelta(weeks=CHARTED_WEEKS - 1)
    whole, recent = (patient, min(patient.enrolled_on, charted_from), last_day), (patient, charted_from, last_day)
    found = (*session_trends(*whole), progress.walk_trend(*whole), *weekly_trends(*recent), steps_trend(*recent))
    trends = {trend.key: trend for trend in found}
    return Journey(
        _totals(training),
        list(_gains(patient, training, trends)),
        _weeks_chart(trends["attendance"], charted_from),
        list(_charts(trends, charted_from)),
    )


def _totals(training: Sequence[Training]) -> list[str]:
    if not training:
        return []
    active_s, steps = sum(row.active_s for row in training), sum(row.steps or 0 for row in training)
    hours, weeks = int(active_s / 3600), len({monday_of(row.local_date) for row in training})
    return [
        ngettext("%d session", "%d sessions", len(training)) % len(training),
        ngettext("%d hour", "%d hours", hours) % hours if active_s >= HOURS_FROM_S else spoken_time(active_s),
        steps_in_words(steps) if steps else ngettext("%d active week", "%d active weeks", weeks) % weeks,
    ]


def _gains(patient: Patient, training: Sequence[Training], trends: Mapping[str, Trend]) -> Iterator[str]:
    if gain := _walk_gain(patient, trends["walk"]):
        yield gain
    if ends := _fitness_rise(patient, trends):
        yield _("Your step test score has gone up from %(first)s to %(latest)s.") % ends
    if len(training) >= 2 * COMPARED_SESSIONS:
        first_s = median(row.active_s for row in training[:COMPARED_SESSIONS])
        latest_s = median(row.active_s for row in training[-COMPARED_SESSIONS:])
        if latest_s - first_s >= NOTABLY_LONGER_S:
            lengths = {"first": spoken_time(first_s), "latest": spoken_time(latest_s)}
            yield _("Your sessions have grown from %(first)s to %(latest)s.") % lengths


def _walk_gain(patient: Patient, walks: Trend) -> str:
    """A change of medicine is named, as it is beside the clinician's chart."""
    walks = replace(walks, points=[point for point in walks.points if point.day >= patient.enrolled_on])
    if not (ends := _rise(walks)):
        return ""
    gain = _("In six minutes you walked %(first)s metres at first, and %(latest)s metres last time.") % ends
    (walks,) = progress.told_of_medicines([walks], marks_of(patient, plans_that_took_effect(patient)))
    medicine = _("Your medicines changed in between, which can change the distance too.")
    return f"{gain} {medicine}" if walks.spans_medicine_change else gain


def _fitness_rise(patient: Patient, trends: Mapping[str, Trend]) -> dict[str, str] | None:
    """Only where the clinician's overview says "Improving", and by its figures: a new dose raises the score too."""
    if len(trends["fitness"].points) < 2:
        return None
    marks = marks_of(patient, plans_that_took_effect(patient))
    found = directions(list(trends.values()), patient.enrolled_on, marks, limits_of(patient.clinic_id))
    fitness = next(each for each in found if each.key == "fitness")
    if fitness.way != "up" or fitness.before is None or fitness.after is None:
        return None
    return {"first": grouped(fitness.before), "latest": grouped(fitness.after)}


def _rise(trend: Trend) -> dict[str, str] | None:
    """Between like tests. A rise that the error of measurement could explain is not told as a gain."""
    line = trend.current_line
    if len(line) < 2 or round(line[-1].value) <= round(line[0].value):
        return None
    first, latest = line[0], line[-1]
    if (first.likely or latest.likely) and not is_real_change(first.value, latest.value, first.likely, latest.likely):
        return None
    return {"first": grouped(first.value), "latest": grouped(latest.value)}


def _since(points: Sequence[Point], first_day: date) -> list[tuple[date, float]]:
    return [(point.day, point.value) for point in points if point.day >= first_day]


def _weeks_chart(attendance: Trend, first_day: date) -> Chart | None:
    weeks, aims = _since(attendance.points, first_day), _since(attendance.aims, first_day)
    if not any(days for _monday, days in weeks):
        return None
    listed = ", ".join(str(round(days)) for _monday, days in weeks)
    sentence = _("Each bar is one week. The dashed line is your aim.") if aims else _("Each bar is one week.")
    if aims and attendance.weeks_on_hold:
        sentence += " " + _("A week with days on hold has no aim.")
    description = _("Days you exercised each week, oldest first: %s") % listed
    return Chart(_("Days you exercised"), sentence, bars_by_day(description, weeks, 7, aims))


def _charts(trends: Mapping[str, Trend], first_day: date) -> Iterator[Chart]:
    if steps := _since(trends["steps"].points, first_day):
        day, count = steps[-1]
        sentence = _("You took %(steps)s on %(day)s. Each bar is one day, as your phone or watch counted it.")
        sentence %= {"steps": steps_in_words(count), "day": date_format(day, "MONTH_DAY_FORMAT")}
        recent = [each for each in steps if (day - each[0]).days < CHARTED_STEP_DAYS]
        yield Chart(_("Your steps each day"), sentence, bars_by_day(_("Chart of your steps each day"), recent))
    if shares := _since(trends["completion"].points, first_day):
        sentence = _("Last time, you were in your range for %d%% of your training. Each dot is one session.")
        drawing = dots_by_day(_("Chart of your time in range"), shares, Scale.around([0, 100]))
        yield Chart(_("Time in your range"), sentence % round(shares[-1][1]), drawing)
    if rates := _since(trends["resting"].points, first_day):
        sentence = _("Last time it was %d beats a minute. It often falls as you get fitter. Medicines change it too.")
        scale = Scale.around([bpm for _day, bpm in rates], LEAST_RESTING_SPAN_BPM)
        drawing = dots_by_day(_("Chart of your heart rate at rest"), rates, scale)
        yield Chart(_("Your heart rate at rest"), sentence % round(rates[-1][1]), drawing)
