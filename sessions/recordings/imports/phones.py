"""Setting a phone's app up to send here."""

from dataclasses import dataclass
from urllib.parse import quote, urlencode

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts import tokens
from accounts.languages import in_english
from sessions.models import Bridge

APPS = {"iphone": Bridge.App.APPLE, "android": Bridge.App.ANDROID}
NAMES = {Bridge.App.APPLE: gettext_lazy("iPhone"), Bridge.App.ANDROID: gettext_lazy("Android phone")}
METRICS = ("Blood Pressure", "Heart Rate", "Weight & Body Mass", "Blood Oxygen Saturation", "Step Count")


@dataclass(frozen=True)
class Automation:
    label: str
    link: str


@transaction.atomic
@in_english()
def connect(code: str, app: Bridge.App) -> str:
    """Trades a pairing code for the token that the app will send."""
    device, token = tokens.pair_device(code, f"{NAMES[app]} ({app.label})")
    Bridge.objects.create(device=device, app=app)
    return token


def automations(url: str, token: str) -> list[Automation]:
    """Links that set Health Auto Export up. Each of its automations sends one type of data."""
    by_the_second = {"includeroutes": "false", "includeworkoutmetadata": "true", "workoutsmetadatainterval": "seconds"}
    each_reading = {"metrics": ",".join(METRICS), "aggregatedata": "false"}  # a day's mean would hide a bad pressure
    kinds = [
        (_("workouts"), "workouts", by_the_second),
        (_("readings and steps"), "healthMetrics", each_reading),
        (_("heart traces (ECG)"), "ecg", {}),
    ]
    shared = {"batchrequests": "true", "headers": f"Authorization,Bearer {token}", "enabled": "true"}
    found = []
    for label, datatype, options in kinds:
        first = {"url": url, "name": f"Steadybeat {label}", "format": "json", "exportversion": "v2"}
        query = urlencode({**first, "datatype": datatype, **options, **shared}, safe=",", quote_via=quote)
        found.append(Automation(label, f"com.HealthExport://automation?{query}"))
    return found
