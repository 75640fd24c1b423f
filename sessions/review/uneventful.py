"""Sessions in which nothing happened, which a clinician may sign together after a glance at each."""

import hashlib
from collections.abc import Mapping
from datetime import timedelta
from uuid import UUID

from django.db import transaction
from django.db.models import CharField, Exists, OuterRef, Q, QuerySet, Value
from django.db.models.expressions import Combinable
from django.db.models.functions import Cast, Concat, Replace

from accounts import audit
from accounts.alerts import OPEN_AND_URGENT
from accounts.models import Alert, Patient, User
from prescriptions.models import Hold, PastEvent, SymptomReport
from prescriptions.safety import keys
from sessions.models import Run, Session
from sessions.models.session import with_copies
from sessions.results.evidence import DOUBTFUL_SHARE
from sessions.review import signoff

# A symptom that is reported by itself this soon after the start may belong to the session.
SYMPTOMS_WITHIN = timedelta(hours=24)
BATCH = 25


def waiting(patients: QuerySet[Patient], count: int) -> list[Session]:
    """The latest, weighed a batch at a time: given every condition at once, PostgreSQL reads every stored run."""
    unsigned = Session.objects.to_review().filter(patient__in=patients, finding_count=0)
    latest_first = unsigned.order_by("-started_at").values_list("pk", flat=True)
    found: list[UUID] = []
    offset = 0
    while len(found) < count and (batch := list(latest_first[offset : offset + BATCH])):
        passed = set(_uneventful_among(batch).values_list("pk", flat=True))
        found += [pk for pk in batch if pk in passed]
        offset += BATCH
    shown = Session.objects.filter(pk__in=found[:count]).select_related("patient").noting_copies()
    return with_copies(shown.order_by("-started_at"))


def _uneventful_among(ids: list[UUID]) -> QuerySet[Session]:
    """Unsigned exercise, well enough recorded for "nothing was found" to mean something, of a patient in no danger."""
    theirs = {"patient": OuterRef("patient")}
    began = OuterRef("started_at")
    in_danger = Alert.objects.filter(OPEN_AND_URGENT, **theirs)
    held_since = Hold.objects.filter(Q(cleared_at=None) | Q(cleared_at__gt=began), **theirs)
    unwell_after = SymptomReport.objects.filter(**theirs, occurred_at__range=(began, began + SYMPTOMS_WITHIN))
    eventful_copies = Session.objects.filter(_has_event(), copy_of__lead=OuterRef("pk"))
    return (
        Session.objects.to_review()
        .filter(pk__in=ids, kind=Session.Kind.EXERCISE)
        .filter(Q(usable_share__gte=DOUBTFUL_SHARE) | Q(origin=Session.Origin.TYPED))
        .exclude(Exists(Run.objects.filter(pk=OuterRef("run"), summary__failed_stages__0__isnull=False)))
        .exclude(_has_event())
        .filter(~Exists(in_danger), ~Exists(held_since), ~Exists(unwell_after), ~Exists(eventful_copies))
    )


def _has_event() -> Combinable:
    """Of one recording. A row counts even when it is closed, and a finding even when it was rejected."""
    # SQLite stores a UUID without its hyphens, so they are left out on both sides.
    prefix = Concat(Value(keys.SESSIONS), Replace(Cast(OuterRef("pk"), CharField()), Value("-")))
    rows = Alert.objects.alias(bare_key=Replace("key", Value("-")))
    return (
        ~Q(status=Session.Status.DONE, finding_count=0, finding_reviews=[], symptoms=[])
        | ~Q(patient_note="", comment="", start_doubt="")
        | Q(above_ceiling_s__gt=0)
        | (~Q(owner_doubt="") & Q(owner_confirmed=False))
        | Exists(rows.filter(patient=OuterRef("patient"), bare_key__startswith=prefix))
        | Exists(SymptomReport.objects.filter(session_id=OuterRef("pk")))
        | Exists(PastEvent.objects.filter(patient=OuterRef("patient"), session_id=OuterRef("pk")))
    )


def fingerprint(session: Session) -> str:
    """Changes with anything that is stored of the workout's recordings."""
    values = [[getattr(each, field.attname) for field in Session._meta.concrete_fields] for each in session.recordings]
    return hashlib.sha256(repr(values).encode()).hexdigest()[:20]


def sign_together(user: User, patients: QuerySet[Patient], seen: Mapping[UUID, str]) -> int:
    """Signs those that are still uneventful and still have the fingerprint that was shown, and says how many."""
    signed = 0
    for session_id, shown in seen.items():
        with transaction.atomic():
            session = Session.objects.select_for_update().filter(pk=session_id, patient__in=patients).first()
            if session and fingerprint(session) == shown and _uneventful_among([session_id]).exists():
                assert session.run_id
                signoff.sign_off(user, session, session.run_id)
                audit.record(user, "signed a session among uneventful ones", session.patient, session.pk)
                signed += 1
    return signed
