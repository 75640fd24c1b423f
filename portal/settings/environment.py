"""Where this installation runs, which the other settings follow from."""

from pathlib import Path
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

env = environ.Env()


def number(name: str, default: float, lowest: float, highest: float) -> float:
    text = env.str(name, str(default))
    try:
        if lowest <= float(text) <= highest:
            return float(text)
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} is {text!r}, but must be a number from {lowest:g} to {highest:g}.")


DATA_DIR = Path(env.str("STEADYBEAT_DATA_DIR", "data")).resolve()
DEMO = env.bool("STEADYBEAT_DEMO", False)
SITE_URL = env.str("STEADYBEAT_URL", "http://127.0.0.1:8000").rstrip("/")

site = urlsplit(SITE_URL)
if site.scheme not in ("http", "https") or not site.hostname or site.path:
    raise ImproperlyConfigured(f"STEADYBEAT_URL is {SITE_URL!r}, but must look like https://rehab.example.org.")

LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
# An address that other machines can reach is production: there is no separate switch to forget.
PRODUCTION = site.hostname not in ("127.0.0.1", "localhost", "::1")
