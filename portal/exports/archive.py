"""All of a patient's data as one zip, made while it is sent so that its size does not matter."""

import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from io import RawIOBase
from typing import Any

from django.core.files.storage import default_storage
from django.core.serializers.json import DjangoJSONEncoder
from django.template.loader import render_to_string
from django.utils import timezone

from accounts.languages import speaking_to
from accounts.models import Leaflet, Patient
from portal.contact.leaflets import file_stem
from portal.exports import fhir, rows, tables
from sessions.models import UploadedFile

Member = tuple[str, Iterable[bytes]]

LONGEST_NAME = 60  # characters, so that even in four-byte letters it fits a file system's 255 bytes


class _Outbox(RawIOBase):
    """Holds what `zipfile` has written until it is taken."""

    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        return len(data)

    def take(self) -> bytes:
        taken, self._parts = b"".join(self._parts), []
        return taken


def archive(patient: Patient) -> Iterator[bytes]:
    """The summaries are made at once, so that a failure there is an error page and not a broken download."""
    summaries: list[Member] = [
        ("sessions.csv", [tables.sessions_csv(patient)]),
        ("readings.csv", [tables.readings_csv(patient)]),
        ("medicines.csv", [tables.medicines_csv(patient)]),
        ("fhir.json", [as_json(fhir.bundle(patient))]),
        *_signed_documents(patient),
    ]
    return _zipped(patient, _members(patient, summaries))


def _signed_documents(patient: Patient) -> Iterator[Member]:
    from portal.exports.pdf.document import letter_pdf, treatment_plan_pdf  # ReportLab is slow to load

    for number, plan in enumerate(patient.treatment_plans.reverse(), 1):
        yield f"documents/treatment-plan-{number}.pdf", [treatment_plan_pdf(plan)]
    for number, letter in enumerate(patient.letters.exclude(signed_at=None).reverse(), 1):
        yield f"documents/discharge-letter-{number}.pdf", [letter_pdf(letter)]


def as_json(value: Any) -> bytes:
    return json.dumps(value, cls=DjangoJSONEncoder, ensure_ascii=False, indent=1).encode(errors="backslashreplace")


def _zipped(patient: Patient, members: Iterable[Member]) -> Iterator[bytes]:
    outbox, now = _Outbox(), timezone.localtime(timezone=patient.zone)
    with zipfile.ZipFile(outbox, "w") as zipped:
        for name, parts in members:
            entry = zipfile.ZipInfo(name, now.timetuple()[:6])
            entry.compress_type = zipfile.ZIP_DEFLATED
            with zipped.open(entry, "w") as member:
                for part in parts:
                    member.write(part)
                    if ready := outbox.take():
                        yield ready
    yield outbox.take()


def _members(patient: Patient, summaries: list[Member]) -> Iterator[Member]:
    yield from summaries
    for table, found in rows.tables(patient):
        yield f"records/{table}.json", _json_list(found)
    yield from _leaflets(patient)
    lost, taken = [], set()
    files = UploadedFile.objects.filter(session__in=patient.sessions.standing())
    for file in files.values_list("session__local_date", "session_id", "name", "sha256", "path", named=True):
        folder, name = f"recordings/{file.session__local_date}-{file.session_id}", _portable(file.name)
        if (folder, name.casefold()) in taken:
            name = f"{file.sha256[:8]}-{name}"
        taken.add((folder, name.casefold()))
        try:
            stored = default_storage.open(file.path)
        except FileNotFoundError:
            lost.append(f"{folder}/{name}")
            continue
        with stored:
            yield f"{folder}/{name}", stored.chunks()
    context = {"patient": patient, "lost": lost, "now": timezone.now()}
    with speaking_to(patient):
        readme = render_to_string("portal/exports_readme.txt", context)
    yield "README.txt", [readme.encode()]


def _leaflets(patient: Patient) -> Iterator[Member]:
    """They are the clinic's, but what a patient was asked to read is part of their record."""
    given = Leaflet.objects.filter(pk__in=patient.handouts.values("leaflet"))
    for number, leaflet in enumerate(given, 1):
        stem = f"leaflets/{number}-{file_stem(leaflet)}"
        yield f"{stem}.txt", ["\n\n".join(filter(None, (leaflet.title, leaflet.text, leaflet.link))).encode()]
        if leaflet.pdf_size_bytes:
            yield f"{stem}.pdf", [bytes(leaflet.file.pdf)]


def _json_list(items: Iterable[Any]) -> Iterator[bytes]:
    yield b"["
    for position, item in enumerate(items):
        yield (b",\n" if position else b"\n") + as_json(item)
    yield b"\n]\n"


def _portable(name: str) -> str:
    """A name that stays in its folder, and that Windows will also unpack."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[-LONGEST_NAME:].strip(". ") or "recording"
