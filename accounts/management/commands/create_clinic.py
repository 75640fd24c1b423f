from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, call_command
from django.core.validators import validate_email
from django.db import transaction

from accounts import invitations
from accounts.errors import Refusal
from accounts.fields import zone_names
from accounts.models import Clinic


class Command(BaseCommand):
    help = "Makes a clinic, and prints the link at which its first administrator sets a password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="the clinic's name")
        parser.add_argument("email", help="the administrator's email address")
        parser.add_argument("--admin-name", help="for signatures; the link asks for it too")
        parser.add_argument("--time-zone", default="UTC", help="such as Europe/London")
        parser.add_argument("--emergency-number", default="112", help="the number that patients are told to call")
        parser.add_argument("--clinician", action="store_true", help="the administrator also treats patients")

    def handle(self, *args: Any, name: str, email: str, time_zone: str, **options: Any) -> None:
        if time_zone not in zone_names():
            raise CommandError(f"{time_zone!r} is not a time zone. Use a name such as Europe/London.")
        try:
            validate_email(email)
        except ValidationError:
            raise CommandError(f"{email!r} is not an email address.") from None
        call_command("migrate", verbosity=0)
        try:
            with transaction.atomic():
                # Running it again renews the link, for an administrator who let it expire or is locked out.
                details = {"time_zone": time_zone, "emergency_number": options["emergency_number"]}
                clinic, _ = Clinic.objects.get_or_create(name=name, defaults=details)
                invitation, path = invitations.invite_staff(
                    None,
                    clinic,
                    options["admin_name"] or email.lower(),
                    email,
                    is_clinician=options["clinician"],
                    is_administrator=True,
                )
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"Open this link before {invitation.expires_at:%d %B %Y} to set up the login for {email}:")
        self.stdout.write(settings.SITE_URL + path)
