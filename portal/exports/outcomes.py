"""The clinic's measures as CSV. What is missing is an empty cell, never 0."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date

from accounts.languages import in_english
from accounts.models import Clinic
from portal.dashboards.clinic_measures import MEASURES, Report, Standing, wait_days
from portal.dashboards.cohort import Member
from portal.exports.tables import as_text


@in_english()
def measures_csv(clinic: Clinic, report: Report, since: date | None, until: date | None, today: date) -> bytes:
    """A row a measure, then the median wait, and a row for each reason to stop."""
    rows: list[dict[str, object]] = [
        {
            "measure": tally.measure.name,
            "definition": str(tally.measure.label),
            "among": str(tally.measure.among),
            "value": None if tally.percent is None else round(tally.percent, 1),
            "unit": "%",
            "denominator": tally.denominator,
            **{standing.value: count for standing, count in tally.counts.items()},
        }
        for tally in report.tallies
    ]
    wait = {"measure": "median_wait", "definition": "Median from referral to the first session", "unit": "days"}
    rows.append({**wait, "among": "Courses with both", "value": report.median_wait_days, "denominator": report.waits})
    stopped = {"among": "Courses that were stopped", "unit": "courses", "denominator": sum(report.stopped.values())}
    for outcome, count in report.stopped.items():
        rows.append(
            {"measure": f"stopped_{outcome.value}", "definition": str(outcome.label), "value": count, **stopped}
        )
    scope = {"enrolled_from": since, "enrolled_to": until, "as_of": today, "simulated": clinic.simulated}
    headings = ["measure", "definition", "among", "value", "unit", "denominator", *Standing.values, *scope]
    return _csv(headings, ([(row | scope).get(heading) for heading in headings] for row in rows))


@in_english()
def courses_csv(clinic: Clinic, cohort: Sequence[Member], today: date) -> bytes:
    """A row a course, with its standing on each measure and the evidence for that."""
    facts = ("number", "event", "event_on", "referred_on", "enrolled_on", "ended_on", "outcome")
    headings = ["record_number", "name", "simulated", *(f"course_{name}" for name in facts), "wait_days"]
    headings += [heading for name in MEASURES for heading in (name, f"{name}_note")]

    def row(member: Member) -> list[object]:
        verdicts = [measure.judge(member, today) for measure in MEASURES.values()]
        return [
            *(member.record_number, member.name, clinic.simulated),
            *(getattr(member.course, name) for name in facts),
            wait_days(member),
            *(cell for verdict in verdicts for cell in (verdict.standing.value, verdict.evidence)),
        ]

    return _csv(headings, map(row, cohort))


def _csv(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(headings)
    writer.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Excel takes a file for UTF-8 only by its byte-order mark
