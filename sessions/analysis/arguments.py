"""What the portal knows about a session, as arguments for the analysis."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import islice
from statistics import median
from typing import TYPE_CHECKING, Any, TypedDict

from django.conf import settings
from django.db.models import F

from analytics.options import POSSIBLE_STEP_SCALE, BeatLabel, Edits, GaitExample, Stage, StepTestProtocol, Workload
from analytics.person import Person
from analytics.recording import Marker, Recording
from analytics.results import Activity
from prescriptions.models import TestOrder
from prescriptions.plans.ceiling import stages_under
from prescriptions.plans.device_plan import WALK_TEST_S
from prescriptions.plans.examples import serving
from prescriptions.readings.known import person_on
from sessions.models import Edit, Session
from sessions.recordings.dating import start_of
from sessions.recordings.planning import settle_plan
from sessions.recordings.validators import CLOCK_TOLERANCE
from sessions.results.six_minute_walk import is_the_test_alone
from sessions.results.summary import summary_of

if TYPE_CHECKING:
    from analytics.exercises import Exercise

# What `place_in_time` and `analysis_arguments` settle, for the caller to save with the result.
SETTLED_FIELDS = (
    "started_at",
    "start_source",
    "start_doubt",
    "local_date",
    "prescription",
    "ceiling_bpm",
    "ceiling_is_backstop",
    "test_order",
    "person",
)


def place_in_time(session: Session, recording: Recording) -> None:
    """Dates the session, and finds the prescription and the order that it answers."""
    patient = session.patient
    session.start_doubt = ""
    if session.start_source != Session.StartSource.STATED:
        session.start_doubt = recording.start_doubt
        session.started_at, session.start_source = start_of(session, recording)
    session.local_date = patient.local_date(session.started_at)
    settle_plan(session)
    if not (session.test_order and session.test_order.kind == session.kind):
        ordered_by_then = session.started_at + CLOCK_TOLERANCE
        open_orders = patient.test_orders.filter(completed_at=None, cancelled_at=None, ordered_at__lte=ordered_by_then)
        session.test_order = open_orders.filter(kind=session.kind).order_by("due_on").first()


class Arguments(TypedDict):
    """The keywords of `analytics.analyze`."""

    person: Person
    placement: str
    methods: dict[str, str]
    exercises: "list[Exercise]"
    stages: list[Stage]
    ceiling_bpm: int | None
    workload: Workload | None
    step_test: StepTestProtocol | None
    edits: Edits
    step_length_scale: float | None
    gait_examples: list[GaitExample]
    test_length_s: float | None
    known_distance_m: float | None


def analysis_arguments(session: Session, recording: Recording) -> Arguments:
    from analytics.exercises import Exercise  # heavy, and only workers need it

    patient = session.patient
    session.person = session.person or asdict(person_on(patient, session.local_date))
    edits = list(session.edits.filter(undone_at=None))
    taught = serving(patient)
    corrections = patient.edits.filter(undone_at=None, gait_example__isnull=False, session__withdrawn_at=None)
    return {
        "person": Person(**session.person),
        "placement": session.placement,
        "methods": session.methods,
        "exercises": [Exercise.from_dict(example.learned) for example in taught.filter(placement=session.placement)],
        "stages": planned_stages(session, recording, edits),
        "ceiling_bpm": session.ceiling_bpm,
        "workload": _workload(session, recording),
        "step_test": _step_test(session.test_order) if session.kind == Session.Kind.STEP_TEST else None,
        "edits": _corrections(edits),
        "step_length_scale": _step_length_scale(session, recording),
        "test_length_s": WALK_TEST_S if session.kind == Session.Kind.SIX_MINUTE_WALK else None,
        "known_distance_m": session.known_distance_m,
        "gait_examples": [GaitExample(**edit.gait_example) for edit in corrections if edit.gait_example],
    }


def planned_stages(session: Session, recording: Recording, edits: Sequence[Edit]) -> list[Stage]:
    """The prescription's stages laid end to end, from the recording's start or from where a stage was marked.

    A device marks a stage with its position from 0 or its kind; a clinician's edit wins over that.
    """
    if not session.prescription or session.kind != Session.Kind.EXERCISE:
        return []
    planned = stages_under(session.prescription.stages.all(), session.ceiling_bpm)
    marked = _marked_starts([stage.kind for stage in planned], recording.markers)
    paused_s = recording.paused_s if marked else ()  # a device that leads the stages stops their clock in a pause
    marked |= {edit.label: edit.start_s for edit in edits if edit.kind == Edit.Kind.STAGE_START}
    starts_s, end_s = [], 0.0
    for position, stage in enumerate(planned):
        starts_s.append(marked.get(str(position), end_s))
        end_s = _end_s(starts_s[-1], 60 * stage.minutes, paused_s)
    stages = []
    for position, (stage, start_s) in enumerate(zip(planned, starts_s, strict=True)):
        end_s = max(start_s, min(starts_s[position + 1 :], default=_end_s(start_s, 60 * stage.minutes, paused_s)))
        stages.append(Stage(stage.kind, start_s, end_s, stage.low_bpm, stage.high_bpm))  # type: ignore[arg-type]
    return stages


def _end_s(start_s: float, length_s: float, paused_s: Iterable[tuple[float, float]]) -> float:
    end_s = start_s + length_s
    for from_s, to_s in paused_s:
        if start_s <= from_s < end_s:
            end_s += to_s - from_s
    return end_s


def _marked_starts(kinds: Sequence[str], markers: Iterable[Marker]) -> dict[str, float]:
    """By position. A kind stands for the next stage of that kind, unless it only repeats the marker before it."""
    spelled = [kind.replace("_", "") for kind in kinds]
    starts_s, position = {}, -1
    for marker in sorted((each for each in markers if each.kind == "stage"), key=lambda each: each.time_s):
        name = "".join(filter(str.isalnum, marker.text.lower())).removesuffix("interval")
        if marker.text.isdecimal():
            position = int(marker.text)
        elif name in spelled[position + 1 :] and not (position >= 0 and spelled[position] == name):
            position = spelled.index(name, position + 1)
        else:
            continue
        starts_s[str(position)] = marker.time_s
    return starts_s


def _workload(session: Session, recording: Recording) -> Workload | None:
    if not (session.treadmill_kmh or session.cycle_watts):
        return None
    # Staff enter the minutes that were spent at it, and a class does not follow the stages of the plan for home.
    span_s = (0.0, recording.duration_s) if session.is_entered_by_staff and not session.workload_is_usual else None
    return Workload(
        session.treadmill_kmh, session.grade_percent or 0.0, session.cycle_watts, span_s, session.workload_is_usual
    )


def _step_test(order: TestOrder | None) -> StepTestProtocol:
    if order and order.step_height_cm and order.ascents_per_min:
        return StepTestProtocol(order.step_height_cm, order.ascents_per_min)
    return StepTestProtocol(settings.STEP_TEST_HEIGHT_CM, settings.STEP_TEST_ASCENTS_PER_MIN, assumed=True)


def _corrections(edits: Sequence[Edit]) -> Edits:
    def of(kind: str) -> list[Any]:
        return [edit for edit in edits if edit.kind == kind]

    ends = of(Edit.Kind.EXERCISE_END)
    return Edits(
        added_beats_s=tuple(edit.start_s for edit in of(Edit.Kind.ADD_BEAT)),
        removed_beats_s=tuple(edit.start_s for edit in of(Edit.Kind.REMOVE_BEAT)),
        noise_s=tuple((edit.start_s, edit.end_s) for edit in of(Edit.Kind.NOISE)),
        exercise_end_s=ends[-1].start_s if ends else None,
        activities=tuple(Activity(edit.start_s, edit.end_s, edit.label) for edit in of(Edit.Kind.ACTIVITY)),
        relabelled_beats=tuple(
            BeatLabel(time_s, edit.label)
            for edit in edits
            if edit.kind in (Edit.Kind.RELABEL_BEAT, Edit.Kind.RELABEL_GROUP)
            for time_s in edit.beats_s or [edit.start_s]
        ),
    )


def _step_length_scale(session: Session, recording: Recording) -> float | None:
    """From the patient's other walks of known length with the sensor in the same place. Far-off ones are slips.

    A walk test's distance is that of its six minutes, so it serves only if the recording holds no other walking.
    """
    walks = session.patient.sessions.analysed().exclude(pk=session.pk).filter(placement=session.placement)
    measured: Any = (
        walks.filter(uncalibrated_distance_m__gt=0)
        .annotate(scale=F("known_distance_m") / F("uncalibrated_distance_m"))
        .filter(scale__range=POSSIBLE_STEP_SCALE)
        .order_by("-started_at")
        .select_related("run")
    )
    whole = (walk for walk in measured if walk.kind != Session.Kind.SIX_MINUTE_WALK or is_the_test_alone(walk))
    scales = [walk.scale for walk in islice((walk for walk in whole if _paced_alike(walk, recording)), 5)]
    return median(scales) if scales else None


def _paced_alike(walk: Session, recording: Recording) -> bool:
    """A scale corrects one method. A watch's cadence has its own, and version 1 did not allow for sway at the waist."""
    assert walk.run
    if walk.placement == "waist" and walk.run.version < 2:
        return False
    return ("acc" in summary_of(walk).channels) == (recording.acc is not None)
