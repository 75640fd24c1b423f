"""Apps, pages, static files and the API."""

from pathlib import Path

from portal.settings.environment import DATA_DIR, number
from portal.settings.security import PROXY_COUNT

_PACKAGE_DIR = Path(__file__).resolve().parent.parent
# The wheel carries templates/ and static/ inside this package; a checkout has them beside it.
_ASSETS_DIR = _PACKAGE_DIR if (_PACKAGE_DIR / "templates").is_dir() else _PACKAGE_DIR.parent

INSTALLED_APPS = [
    "portal",
    "sessions",
    "prescriptions",
    "accounts",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "portal.operations.health.at_any_address",
    "accounts.middleware.at_the_sites_address",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "accounts.middleware.no_store",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "accounts.middleware.readers_language",
    "sessions.middleware.add_last_slash",
    "django.middleware.common.CommonMiddleware",
    "sessions.middleware.measure_chunked_body",
    "sessions.middleware.refuse_oversize",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "accounts.middleware.signed_in_rules",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "accounts.middleware.IdentityProviderDown",
]

ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "portal.templatetags.display",
                "portal.templatetags.language",
            ],
        },
    }
]
FORM_RENDERER = "portal.rendering.FormRenderer"

LANGUAGE_CODE = "en-gb"
LANGUAGES = [("en-gb", "English"), ("es", "Español")]  # each by its own name; a clinic turns on all but the first
STAFF_LANGUAGES = ["en-gb"]  # those whose catalogue covers the staff's pages too
MODEL_TRANSLATED = ["es"]  # those that no person has checked, which every page then says
LOCALE_PATHS = [_PACKAGE_DIR / "locale"]
FORMAT_MODULE_PATH = "portal.locale"
TIME_ZONE = "UTC"

STATIC_URL = "/static/"
STATIC_ROOT = DATA_DIR / "static"
STATICFILES_DIRS = [_ASSETS_DIR / "static"]
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "portal.static_files.PlotlyFinder",
]
# Collected files are compressed; without them the originals are served as they are.
WHITENOISE_USE_FINDERS = not STATIC_ROOT.is_dir()
WHITENOISE_IMMUTABLE_FILE_TEST = r"/plotly\.[0-9a-f]{12}\.min\.js$"

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["sessions.api.authentication.DeviceTokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "sessions.api.errors.handle",
    "UNAUTHENTICATED_USER": None,
    "URL_FORMAT_OVERRIDE": None,
    "NUM_PROXIES": PROXY_COUNT,
    "DEFAULT_THROTTLE_RATES": {
        "pairing": "10/min",
        "readings": "3000/hour",
        "uploads": f"{number('STEADYBEAT_UPLOADS_PER_HOUR', 600, 1, 100_000):.0f}/hour",
    },
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Steadybeat API",
    "VERSION": "1",
    "DESCRIPTION": "Devices pair, fetch their patient's prescription, and upload or stream workouts. "
    "A clinic's own systems read results. Send the token as `Authorization: Bearer TOKEN`.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
    "ENUM_NAME_OVERRIDES": {"SessionKind": "sessions.models.Session.Kind", "Sport": ["walk", "run", "cycle", "other"]},
}
DATA_UPLOAD_MAX_NUMBER_FILES = 1000  # past our own limit, so that the refusal is ours and names it
