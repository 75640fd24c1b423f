"""What is particular to each app's records. A field's pattern is matched against `rows.key_and_unit` of a heading.

Where several headings match a field, the first that has a value counts.
"""

from analytics.formats.exports.kind import Kind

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
    "systolic": rf"({PRESSURE})(s[yi]s(t|tol\w*?)?)({PRESSURE})|sbp|(high|upper)pressure"
    r"|bovendruk|最高血圧|収縮期血圧|收缩压|高压",
    "diastolic": rf"({PRESSURE})(dia(st|stol\w*?)?)({PRESSURE})|dbp|(low|lower)pressure"
    r"|onderdruk|最低血圧|拡張期血圧|舒张压|低压",
    "pressure": r"bp|bloodpressure|blutdruck|sysdia|bloeddruk|tension(arterielle)?",
    "pulse": PULSE,
    "weight": r"(body)?weight|bodymass|(korper)?gewicht|poids|peso|vikt|vægt|vekt|waga|paino|体重|(?=kg$|lbs$)",
    "unit": r"(weight)?units?|einheit",
    "oxygen": r"spo2|(blood)?oxygen(level|saturation)?|sauerstoffsattigung",
    "never": r"reps|repetitions|sets|setorder|exercise(name|title)",  # a weight that was lifted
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
    "never": r"signal|frequency|sleep\w*|reps|setorder",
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
    Kind("Withings", "strips", {"start": "date", "rate": "frequency", "signal": "signal"}, needs="start rate signal"),
    Kind("Withings", "daily_steps", {"start": "date", "steps": "value"}, "start steps", mark=r"\Aaggregates_steps"),
    Kind(
        "Strava",
        "workouts",
        {"start": "activitydate", "sport": "activitytype", "duration": "elapsedtime", "distance": "distance"}
        | {"mean": "averageheartrate", "peak": "maxheartrate", "steps": "totalsteps", "id": "activityid"},
        needs="id start duration",
        mark=r"Distance.*Distance",  # in kilometres or miles, and in metres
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
    Kind("A cuff's or scales' table", "readings", HOME_DEVICES, "weight|oxygen", whole_account=False),
)

JSON_FILES = (
    Kind(
        "Fitbit",
        "workouts",
        {"start": "starttime", "duration": "duration", "active": "activeduration", "sport": "activityname"}
        | {"mean": "averageheartrate", "steps": "steps", "distance": "distance", "unit": "distanceunit"},
        mark=r'(?s)\A(?=.*"(activityName|activityTypeId|activeDuration)")(?=.*"logId")(?=.*"startTime")|\Aexercise-\d+\.json',
        units={"duration": "ms", "active": "ms"},
        date_order="mdy",
        utc=True,
    ),
    Kind(
        "Fitbit",
        "heart_rate",
        {"start": "datetime", "pulse": "valuebpm"},
        mark=r'(?s)\A(?=.*"dateTime")(?=.*"bpm")',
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
