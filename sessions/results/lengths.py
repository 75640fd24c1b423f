"""How long an episode lasted, from a beat or two to a day."""

from django.utils.translation import gettext as _


def length_in_words(seconds: float) -> str:
    if seconds < 10:
        return _("%.1f s") % seconds
    if seconds < 120:
        return _("%.0f s") % seconds
    return _("%.0f min") % (seconds / 60) if seconds < 7200 else _("%.1f h") % (seconds / 3600)
