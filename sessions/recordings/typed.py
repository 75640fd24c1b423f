"""Workouts that a person types in. They count like any other, and are marked as self-reported wherever they show."""

from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from accounts.models import Patient, User
from analytics.recording import Recording, Totals
from sessions.models import Session
from sessions.recordings import intake, packing
from sessions.recordings.details import Details, amend
from sessions.recordings.feedback import Heard, Said

Activity = Session.Activity


@dataclass(frozen=True)
class TypedWorkout:
    activity: str
    started_at: datetime
    minutes: float
    effort: int | None
    pulse_bpm: float | None = None
    distance_m: float | None = None

    def as_recording(self) -> Recording:
        sport = self.activity if self.activity in (Activity.WALK, Activity.RUN, Activity.CYCLE) else "other"
        totals = Totals(mean_bpm=self.pulse_bpm, distance_m=self.distance_m, self_reported=True)
        return Recording(60 * self.minutes, self.started_at, sport=sport, totals=totals)  # type: ignore[arg-type]

    def details(self, supervised: bool) -> Details:
        return Details(activity=self.activity, started_at=self.started_at, effort=self.effort, supervised=supervised)


def hear(user: User, patient: Patient, workout: TypedWorkout | None, said: Said) -> Heard:
    """Stores the symptoms and the note first. `workout` is None if the rest of the form is at fault."""
    return intake.hear_upload(user, patient, [packing.as_file(workout.as_recording())] if workout else [], said)


def enter(
    user: User,
    patient: Patient,
    workout: TypedWorkout,
    heard: Heard | None = None,
    supervised: bool = False,
    workload: Details | None = None,
) -> tuple[Session, bool]:
    """Its session, and whether that is new: a form that is sent twice makes one."""
    files, said = [packing.as_file(workout.as_recording())], workout.details(supervised) | (workload or Details())
    # Everyone in a class has the same figures, which is no sign of a mix-up.
    return intake.receive(user, patient, files, heard=heard, origin=Session.Origin.TYPED, owner_confirmed=True, **said)


def as_typed(session: Session) -> TypedWorkout:
    recording = packing.stored(session)
    minutes, totals = recording.duration_s / 60, recording.totals
    return TypedWorkout(
        session.activity, session.started_at, minutes, session.effort or 0, totals.mean_bpm, totals.distance_m
    )


@transaction.atomic
def correct(
    user: User, session: Session, workout: TypedWorkout, supervised: bool, workload: Details | None = None
) -> None:
    """Earlier runs, and any urgent row that they raised, stay."""
    if session.withdrawn_at:
        raise Refusal(_("This session has been withdrawn, so it cannot be changed."))
    amend(user, session, **workout.details(supervised) | (workload or Details()))
    packing.replace(user, session, workout.as_recording())
