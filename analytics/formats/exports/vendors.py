"""What is particular to each app's records. A field's pattern is matched against `rows.key_and_unit` of a heading.

Where several headings match a field, the first that has a value counts.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from analytics.formats.exports.rows import key_and_unit
from analytics.formats.quantities import FACTORS

Holds = Literal["workouts", "readings", "heart_rate", "steps", "daily_steps"]

QUANTITIES = {"systolic": "pressure", "diastolic": "pressure", "active": "duration", "clock": "duration"}


@dataclass(frozen=True, eq=False)
class Kind:
    """One kind of file."""

    app: str
    holds: Holds
    fields: Mapping[str, str]
    needs: str = ""  # in a table: the fields that its header must have, with | between alternatives
    mark: str = ""  # found in the file's name, a line break, and its first lines
    units: Mapping[str, str] = field(default_factory=dict)  # by field, where the file names none
    sports: Mapping[str, str] = field(default_factory=dict)  # by the app's code
    under: str = ""  # in JSON: the key of the list of records
    date_order: str | None = None
    utc: bool = False  # times that name no zone are UTC
    background: bool = False  # its oxygen readings are taken unasked
    whole_account: bool = True  # so the tables that come with it are no recordings
    or_workout: bool = False  # by itself, it is read as a recording

    @cached_property
    def _matchers(self) -> dict[str, re.Pattern[str]]:
        suffixes = {name: "|".join(FACTORS.get(QUANTITIES.get(name, name), ["bpm"])) for name in self.fields}
        return {
            name: re.compile(f"(?:{key})(?:(?:in)?(?P<unit>{suffixes[name]}))?") for name, key in self.fields.items()
        }

    def meaning(self, heading: str) -> tuple[str, str]:
        """The field that a heading names, or nothing, and its unit."""
        key, unit = key_and_unit(heading)
        for name, matcher in self._matchers.items():
            if match := matcher.fullmatch(key):
                return name, unit or match["unit"] or ""
        return "", ""

    def fits(self, headings: tuple[str, ...]) -> bool:
        found = {self.meaning(heading)[0] for heading in headings}
        return all(found.intersection(choices.split("|")) for choices in self.needs.split())


DATE = r"(measurement|measured|record(ed)?|activity|workout|start)?(date|datum|fecha|data|dato|day|tag)"
CLOCK = r"(measurement|start|local)?(time|zeit)|uhrzeit|heure|hora|ora|orario|tijd|tid|timeofday|時刻|時間|时间"
WHEN = (
    rf"{DATE}((and|und|et|y|e)?({CLOCK}))?(local|utc)?|timestamp|timeofmeasurement|measuredat|messdatum|messzeitpunkt"
    r"|zeitpunkt|(date|fecha|data)(de|dela|della|di|da)(mesure|medicion|misurazione|medicao)"
    r"|meetdatum|測定日時?|日時|日付|日期|测量时间"
)
PULSE = (
    r"pulse?(rate)?|pul|pouls|pulso|pols(slag)?|polso|hr|bpm|heartrate|herzfrequenz|hartslag"
    r"|fre\w+cardia\w+|脈拍|脉搏|心率"
)
PRESSURE = r"(blood)?(pressure|bp)?|pression|presion|pressione|pressao|tension|blutdruck|rr"
HOME_DEVICES = {
    "start": WHEN,
    "clock": CLOCK,
    "zone": r"timezone|zeitzone|fuseauhoraire|タイムゾーン",
    "systolic": rf"({PRESSURE})(s[yi]s(t|tol\w*?)?)({PRESSURE})|sbp|bovendruk|最高血圧|収縮期血圧|收缩压|高压",
    "diastolic": rf"({PRESSURE})(dia(st|stol\w*?)?)({PRESSURE})|dbp|onderdruk|最低血圧|拡張期血圧|舒张压|低压",
    "pressure": r"bp|bloodpressure|blutdruck|sysdia|bloeddruk|tension(arterielle)?",
    "pulse": PULSE,
    "weight": r"(body)?weight|bodymass|(korper)?gewicht|poids|peso|vikt|vægt|vekt|waga|paino|体重",
    "unit": r"(weight)?units?|einheit",
    "oxygen": r"spo2|(blood)?oxygen(level|saturation)?|sauerstoffsattigung",
}
DIARY = {
    "start": WHEN,
    "sport": r"(activity|workout|exercise|sport)(type)?|type|aktivitat(styp)?|sportart|activite|actividad",
    "duration": r"duration|(elapsed|total)time|length|dauer|duree|duracion|durata|minutes|mins",
    "clock": CLOCK,
    "distance": r"(total)?(distance|distanz|distancia|strecke)",
    "mean": rf"(avg|average|mean)?({PULSE})",
    "peak": rf"(max|maximum|peak)({PULSE})",
    "steps": r"steps|schritte",
}
SAMSUNG_TIMES = {"start": "starttime", "zone": "timeoffset"}
SAMSUNG_SPORTS = {"1001": "walk", "13001": "walk", "1002": "run", "11007": "cycle", "13004": "cycle", "15003": "cycle"}
FITBIT_DATE = r'"\s*:\s*"\d\d/\d\d/\d\d'

TABLES = (
    Kind(
        "Samsung Health",
        "workouts",
        SAMSUNG_TIMES
        | {"end": "endtime", "active": "duration", "sport": "exercisetype", "distance": "distance"}
        | {"mean": "meanheartrate", "peak": "maxheartrate", "footfalls": "count"},
        needs="start sport active",
        mark=r"com\.samsung|time_offset",
        units={"active": "ms", "distance": "m"},
        sports=SAMSUNG_SPORTS,
        utc=True,
    ),
    Kind(
        "Samsung Health",
        "readings",
        SAMSUNG_TIMES | {name: name for name in ("systolic", "diastolic", "pulse", "weight")} | {"oxygen": "spo2"},
        needs="start zone systolic|weight|oxygen",
        units={"weight": "kg"},
        utc=True,
        background=True,
    ),
    Kind("Samsung Health", "heart_rate", SAMSUNG_TIMES | {"pulse": "heartrate"}, needs="start zone pulse", utc=True),
    Kind(
        "Samsung Health",
        "daily_steps",
        {"start": "daytime", "steps": "(step)?count"},
        needs="start steps",
        mark="step_daily_trend|pedometer_day_summary",
    ),
    Kind(
        "Withings",
        "workouts",
        {"start": "from|von|de|du|desde|da|van", "end": "to|bis|a|au|hasta|tot"}
        | {"sport": "activitytype|aktivitats?(typ|art)|typedactivite|tipod[ei]a\\w+"}
        | {"mean": r"d\w+hraverage", "peak": r"d\w+hrmax", "steps": r"d\w+steps", "pause": r"d\w+pauseduration"}
        | {"distance": r"(dat(a|en|os|i)|donnees)(manual)?distance"},
        needs="start end sport",
        units={"distance": "m", "pause": "s"},
    ),
    Kind(
        "Withings",
        "heart_rate",
        {"start": "start", "lengths": "duration", "pulse": "value"},
        needs="start lengths pulse",
        mark=r"\A(?!raw_(?!hr_hr))",  # its other sensors' files have the same header
    ),
    Kind("Withings", "daily_steps", {"start": "date", "steps": "value"}, "start steps", mark=r"\Aaggregates_steps"),
    Kind(
        "Strava",
        "workouts",
        {"start": "activitydate", "sport": "activitytype", "duration": "elapsedtime", "distance": "distance"}
        | {"mean": "averageheartrate", "peak": "maxheartrate", "steps": "totalsteps", "id": "activityid"},
        needs="id start duration",
        mark=r"Distance.*Distance",  # the second is in metres
        units={"duration": "s", "distance": "m"},
        utc=True,
    ),
    Kind(
        "Strava",
        "workouts",
        {"start": "activitydate", "sport": "activitytype", "duration": "elapsedtime", "id": "activityid"},
        needs="id start duration",
        units={"duration": "s"},
        utc=True,
    ),
    Kind(
        "Fitbit",
        "workouts",
        {"start": "exercisestart", "end": "exerciseend", "zone": "utcoffset", "sport": "activityname"}
        | {"mean": "trackeravgheartrate", "peak": "trackerpeakheartrate", "deleted": "deletionreason"}
        | {name: f"(tracker|manuallylogged)total{name}" for name in ("steps", "distance")},
        needs="start end",
        utc=True,
    ),
    Kind(
        "Fitbit",
        "heart_rate",
        {"start": "timestamp", "pulse": "beatsperminute"},
        needs="start pulse",
        mark=r"\A(?!.*resting)",
        whole_account=False,
        or_workout=True,
    ),
    Kind(
        "Fitbit", "steps", {"start": "timestamp", "steps": "steps", "source": "datasource"}, "start steps", r"\Asteps_"
    ),
    Kind(
        "A cuff's or scales' table",
        "readings",
        HOME_DEVICES,
        "systolic|pressure diastolic|pressure",
        whole_account=False,
    ),
    Kind("A diary", "workouts", DIARY, needs="start sport duration|clock", whole_account=False),
    Kind("A cuff's or scales' table", "readings", HOME_DEVICES, "start|clock weight|oxygen", whole_account=False),
)

JSON_FILES = (
    Kind(
        "Fitbit",
        "workouts",
        {"start": "starttime", "duration": "duration", "active": "activeduration", "sport": "activityname"}
        | {"mean": "averageheartrate", "steps": "steps", "distance": "distance", "unit": "distanceunit"},
        mark=r'(?s)\A(?=.*"activityName")(?=.*"(logId|activityTypeId|activeDuration)")(?=.*"startTime")',
        units={"duration": "ms", "active": "ms"},
        date_order="mdy",
        utc=True,
    ),
    Kind(
        "Fitbit",
        "heart_rate",
        {"start": "datetime", "pulse": "valuebpm"},
        mark=rf'(?s)\A(?=.*"dateTime{FITBIT_DATE})(?=.*"bpm")',
        date_order="mdy",
        utc=True,
    ),
    Kind("Fitbit", "steps", {"start": "datetime", "steps": "value"}, mark=r"\Asteps-\d", date_order="mdy", utc=True),
    Kind(
        "Fitbit",
        "readings",
        {"start": "date", "clock": "time", "weight": "weight"},
        mark=rf'(?s)\A(?=.*"date{FITBIT_DATE})(?=.*"weight")',
        units={"weight": "lb"},
        date_order="mdy",
    ),
    Kind(
        "Samsung Health",
        "heart_rate",
        {"start": "starttime", "pulse": "heartrate"},
        mark=r'(?s)\A(?=.*"start_time"\s*:\s*\d)(?=.*"heart_rate")',
    ),
    Kind(
        "Garmin",
        "workouts",
        {"start": "begintimestamp|starttimegmt", "duration": "elapsedduration", "active": "duration"}
        | {"sport": "activitytype", "distance": "distance", "mean": "avghr", "peak": "maxhr", "steps": "steps"},
        mark='"summarizedActivitiesExport"',
        units={"duration": "ms", "active": "ms", "distance": "cm"},
        under="summarizedActivitiesExport",
    ),
    Kind("Garmin", "daily_steps", {"start": "calendardate", "steps": "totalsteps"}, mark=r"\AUDSFile"),
    Kind(
        "Garmin",
        "readings",
        {"start": "weighttimestampgmt", "weight": "weightweight"},
        mark=r"\A.*userBioMetrics\.json",
        units={"weight": "g"},
        utc=True,
    ),
    Kind("Polar", "daily_steps", {"start": "date", "steps": "summarystepcount"}, mark=r"\Aactivity-\d{4}-"),
)
