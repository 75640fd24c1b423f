"""Rules that hold on every page."""

import logging
import time
from collections.abc import Callable
from datetime import timedelta
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone, translation
from django.utils.cache import patch_cache_control
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from accounts import languages, logins, second_factor, units
from accounts.models import User

logger = logging.getLogger(__name__)

View = Callable[[HttpRequest], HttpResponse]

IDLE_KEY = "idle_deadline"
# Scripts send this header when they poll, so that a page left open does not count as someone being there.
BACKGROUND_HEADER = "X-Background"
LANGUAGE_REMEMBERED = timedelta(days=365)


def at_the_sites_address(get_response: View) -> View:
    """A proxy may pass on 127.0.0.1 as the Host, from which the API's links, sign-on and passkeys take the address."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.PRODUCTION:
            request.get_host()  # refuses one that is not allowed
            request.META["HTTP_HOST"] = urlsplit(settings.SITE_URL).netloc
        return get_response(request)

    return middleware


def no_store(get_response: View) -> View:
    """Static files are answered before this; anything else may hold patient data."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        patch_cache_control(response, no_store=True)
        return response

    return middleware


def readers_language(get_response: View) -> View:
    """A cookie keeps the language for the pages before the next login. Accept-Language is never asked."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):  # programs get the same values whoever the patient is
            with languages.in_english():
                return get_response(request)
        user, remembered = request.user, request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, settings.LANGUAGE_CODE)
        if isinstance(user, User):
            logins.load_surroundings(user)
            language = languages.language_of(user)
        else:
            language = request.GET.get("language", remembered)
            if language != settings.LANGUAGE_CODE and language not in languages.offered_before_login():
                language = settings.LANGUAGE_CODE
        with translation.override(language):
            response = get_response(request)
            language = translation.get_language() or language  # a view may know its reader better
        response.setdefault("Content-Language", language)
        if language != remembered:
            name, secure = settings.LANGUAGE_COOKIE_NAME, settings.PRODUCTION
            response.set_cookie(name, language, LANGUAGE_REMEMBERED, secure=secure, httponly=True, samesite="Lax")
        return response

    return middleware


def signed_in_rules(get_response: View) -> View:
    """Idle log-out, the second factor for staff, and the user's time zone and units."""

    def middleware(request: HttpRequest) -> HttpResponse:
        user = request.user
        if not isinstance(user, User):
            return get_response(request)
        if time.time() > request.session.get(IDLE_KEY, float("inf")):
            logout(request)
            messages.info(request, _("You were logged out because the page was not used for a while."))
            return get_response(request)
        if _skipped_second_factor(request, user):
            logout(request)
            messages.info(request, _("A second factor was set up for this login in another browser. Log in with it."))
            return get_response(request)
        if BACKGROUND_HEADER not in request.headers:
            keep_logged_in(request, settings.STAFF_IDLE_MINUTES if user.is_staff else settings.PATIENT_IDLE_MINUTES)
        if _lacks_second_factor(user) and not request.path.startswith("/account/"):
            return redirect("mfa_index")
        patient = None if user.is_staff else getattr(user, "patient", None)
        with timezone.override((patient or user.clinic).time_zone), units.override(user.units):
            return get_response(request)

    return middleware


class IdentityProviderDown(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not (request.path.startswith("/account/oidc/") and isinstance(error, OSError)):  # as all of requests' are
            return None
        logger.error("The identity provider did not answer (%s)", type(error).__name__)
        return render(request, "accounts/sign_on_unavailable.html", status=503)


def keep_logged_in(request: HttpRequest, minutes: float) -> None:
    """Puts off the idle log-out. Guided exercise calls it for the whole session, as a phone may go offline."""
    deadline = time.time() + 60 * minutes
    if deadline > request.session.get(IDLE_KEY, 0) + 30:  # not a database write on every click
        request.session[IDLE_KEY] = deadline


def _lacks_second_factor(user: User) -> bool:
    return settings.STAFF_NEED_SECOND_FACTOR and user.is_staff and not second_factor.is_set_up(user)


def _skipped_second_factor(request: HttpRequest, user: User) -> bool:
    """Whether this login was made by password alone before the user had a second factor. The demo asks for none."""
    return settings.STAFF_NEED_SECOND_FACTOR and second_factor.is_owed(request, user) and second_factor.is_set_up(user)
