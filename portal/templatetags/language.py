"""Languages, and English that was stored. Every template has these."""

from django import template
from django.conf import settings

from accounts import languages, sentences
from accounts.models import User

register = template.Library()
register.filter(sentences.translated)
register.filter(languages.language_of)


@register.filter
def is_model_translated(language: str) -> bool:
    return language in settings.MODEL_TRANSLATED


@register.simple_tag(takes_context=True)
def offered_languages(context: template.Context) -> dict[str, str]:
    user = context.get("user")
    return languages.offered_to(user) if isinstance(user, User) else languages.offered_before_login()
