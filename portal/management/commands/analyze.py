import json
from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

import analytics
from analytics.errors import AmbiguityError, AnalyticsError
from analytics.options import PLACEMENTS, ReadHints
from portal.templatetags.display import clock

# Label, key in the result, key of the reason for its absence, and format.
LINES = (
    ("Beats", "beat_count", "", "{:,}"),
    ("Usable", "usable_share", "", "{:.0%}"),
    ("Mean heart rate", "mean_hr", "heart_rate", "{:.0f} bpm"),
    ("Peak heart rate", "peak_hr", "", "{:.0f} bpm"),
    ("HR recovery, 60 s", "drop_60s_bpm", "recovery", "{:.0f} bpm"),
    ("Breathing", "mean_respiration_rate", "respiration_rate", "{:.0f} a minute, over the stretches that gave a rate"),
    ("Steps", "steps", "steps", "{:,}"),
    ("Distance", "distance_m", "distance", "{:,.0f} m"),
    ("Mean METs", "mean_mets", "mets", "{:.1f}"),
    ("Energy", "kcal", "kcal", "{:.0f} kcal"),
)
HINT_FLAGS = {
    "columns": "--column HEADING=NAME",
    "rate_hz": "--rate-hz",
    "date_order": "--date-order",
    "decimal_mark": "--decimal-mark",
    "zone": "--zone",
}


def _pair(text: str) -> tuple[str, str]:
    left, right = text.rsplit("=", 1)
    return left, right


class Command(BaseCommand):
    help = "Analyses the files of one workout and prints the result. It needs no database."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("files", nargs="+", metavar="FILE")
        parser.add_argument("--json", action="store_true", dest="as_json", help="print the whole result as JSON")
        parser.add_argument("--placement", choices=PLACEMENTS)
        parser.add_argument("--method", type=_pair, action="append", default=[], metavar="STAGE=NAME")
        person = parser.add_argument_group("the person")
        person.add_argument("--sex", choices=("male", "female", "other"))
        person.add_argument("--beta-blocker", action="store_true")
        for name in ("--age", "--height-cm", "--weight-kg", "--resting-bpm"):
            person.add_argument(name, type=float)
        answers = parser.add_argument_group("answers to what a file leaves open")
        answers.add_argument("--column", type=_pair, action="append", default=[], metavar="HEADING=NAME")
        answers.add_argument("--rate-hz", type=float)
        answers.add_argument("--date-order", choices=("dmy", "mdy"))
        answers.add_argument("--decimal-mark", choices=(".", ","))
        answers.add_argument("--zone", help="such as Europe/Paris")

    def handle(self, *args: Any, files: list[str], as_json: bool, **options: Any) -> None:
        options["columns"] = dict(options["column"])
        traits = ("age", "sex", "height_cm", "weight_kg", "resting_bpm", "beta_blocker")
        try:
            person = analytics.Person(**{name: options[name] for name in traits})
            recording = analytics.read(*files, hints=ReadHints(**{name: options[name] for name in HINT_FLAGS}))
            result = analytics.analyze(recording, person, options["placement"], dict(options["method"]))
        except AmbiguityError as error:
            raise CommandError(f"{error} Answer with {HINT_FLAGS.get(error.field, '--help')}.") from None
        except AnalyticsError as error:
            raise CommandError(str(error)) from None
        self.stdout.write(json.dumps(result.to_dict(), allow_nan=False) if as_json else _as_text(result.summary()))


def _as_text(summary: dict[str, Any]) -> str:
    values, absent = summary | (summary["recovery"] or {}), summary["absent"]
    absent.setdefault("recovery", absent.get("drop_60s"))
    channels = (f"{name} {rate:g} Hz" if rate else name for name, rate in summary["channels"].items())
    rows = [("Start", summary["start"] or "not in the file"), ("Length", clock(summary["duration_s"]))]
    rows.append(("Channels", ", ".join(channels)))
    for label, key, reason_key, form in LINES:
        if values.get(key) is not None:
            rows.append((label, form.format(values[key])))
        elif absent.get(reason_key):
            rows.append((label, f"none: {absent[reason_key]}"))
    rows += [(f"Look at {clock(finding['start_s'])}", finding["text"]) for finding in summary["findings"]]
    rows += [("Note", note) for note in (*summary["notices"], summary["mets_caution"]) if note]
    return "\n".join(f"{label:19}{text}" for label, text in rows)
