"""Secrets, log-in and browser protections."""

import secrets

from csp.constants import NONE, SELF, UNSAFE_INLINE
from django.core.exceptions import ImproperlyConfigured

from portal.settings.environment import DATA_DIR, DEMO, LOOPBACK_HOSTS, PRODUCTION, SITE_URL, env, number, site

DEBUG = env.bool("DEBUG", False)
SECRET_KEY = env.str("SECRET_KEY", "")
SECRET_KEY_FALLBACKS = env.list("SECRET_KEY_FALLBACKS", default=[])

if PRODUCTION:
    _faults = {
        "STEADYBEAT_URL must begin with https://": site.scheme != "https",
        "SECRET_KEY must be set to 50 or more random characters": len(SECRET_KEY) < 50 or len(set(SECRET_KEY)) < 10,
        "EMAIL_URL must name a mail server": not env.str("EMAIL_URL", "").startswith("smtp"),
        "DEBUG must be off": DEBUG,
        "the demo must run on 127.0.0.1": DEMO,
    }
    if any(_faults.values()):
        raise ImproperlyConfigured(f"at {SITE_URL}, " + "; ".join(text for text, bad in _faults.items() if bad) + ".")
elif not SECRET_KEY:
    _key_file = DATA_DIR / "secret_key"
    SECRET_KEY = _key_file.read_text().strip() if _key_file.exists() else secrets.token_urlsafe(50)

ALLOWED_HOSTS = [site.hostname, *LOOPBACK_HOSTS]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = PRODUCTION
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if PRODUCTION else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = PRODUCTION
# Proxies in front of the portal, each of which adds to X-Forwarded-For. Throttles trust no more than these.
PROXY_COUNT = int(number("STEADYBEAT_PROXY_COUNT", 1 if PRODUCTION else 0, 0, 5))
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXY_COUNT else None

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "style-src": [SELF, UNSAFE_INLINE],  # Plotly styles its charts inline
        "img-src": [SELF, "data:", "blob:"],
        "media-src": [SELF, "blob:"],  # the patient's own music file
        "object-src": [NONE],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}

SESSION_ENGINE = "accounts.logins"
AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"

STAFF_NEED_SECOND_FACTOR = not DEMO
STAFF_IDLE_MINUTES = number("STEADYBEAT_STAFF_IDLE_MINUTES", 30, 2, 720)
PATIENT_IDLE_MINUTES = number("STEADYBEAT_PATIENT_IDLE_MINUTES", 120, 2, 20160)
INVITATION_DAYS = number("STEADYBEAT_INVITATION_DAYS", 7, 1, 90)
PAIRING_MINUTES = 15

ACCOUNT_ADAPTER = "accounts.adapters.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "none"  # a mailed invitation is the proof; accounts/addresses.py confirms the rest
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Steadybeat: "
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = False
ALLAUTH_TRUSTED_PROXY_COUNT = PROXY_COUNT
MFA_SUPPORTED_TYPES = ["totp", "webauthn", "recovery_codes"]
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_PASSKEY_LOGIN_ENABLED = True
MFA_TOTP_ISSUER = "Steadybeat"
MFA_TOTP_TOLERANCE = 1  # a code that changed while it was being typed

SOCIALACCOUNT_ADAPTER = "accounts.adapters.SingleSignOnAdapter"
SOCIALACCOUNT_PROVIDERS = {}
if env.str("OIDC_SERVER_URL", ""):
    SOCIALACCOUNT_PROVIDERS["openid_connect"] = {
        "OAUTH_PKCE_ENABLED": True,
        "APPS": [
            {
                "provider_id": "sso",
                "name": env.str("OIDC_NAME", "your organisation"),
                "client_id": env.str("OIDC_CLIENT_ID"),
                "secret": env.str("OIDC_CLIENT_SECRET"),
                "settings": {
                    "server_url": env.str("OIDC_SERVER_URL"),
                    "verified_email": env.list("OIDC_TRUSTED_DOMAINS", default=[]),
                },
            }
        ],
    }
