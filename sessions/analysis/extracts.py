"""Files that take the whole recording to make. A worker makes one on request, while the request waits.

They lie in the run's folder and go with it. Any can be made again, so backups leave them out.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from typing import Any

import numpy as np
from django.core.cache import cache
from django.core.files.base import ContentFile, File
from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from accounts.errors import Refusal
from analytics.errors import AnalyticsError
from analytics.recording import Recording, Signal
from sessions.analysis import queue
from sessions.models import Session
from sessions.recordings.originals import read_recording

LONGEST_WAIT_S = 20
LOOK_EVERY_S = 0.1
ASK_AGAIN_AFTER_S = 300
MOTION_CHANNELS = ("acc", "gyro")
MARGIN_S = 2  # resampling reads a little beyond each end of a stretch


class StillBeingMade(Refusal):
    status, code = 409, "not_ready"


@dataclass(frozen=True)
class Extract:
    session: Session
    name: str
    make: Callable[[], bytes]
    task: str  # it calls `serve` with the session's id and `arguments`
    arguments: tuple[float, ...] = ()

    @property
    def path(self) -> str:
        assert self.session.run
        return f"{self.session.run.folder}/{self.name}"

    def open(self) -> File:
        """With no worker to ask, as in a script, it is made here."""
        if not default_storage.exists(self.path):
            if self._ask_a_worker():
                self._wait()
            else:
                self.store()
        return default_storage.open(self.path)

    def store(self) -> None:
        default_storage.save(self.path, ContentFile(self.make()))
        if not Session.objects.filter(pk=self.session.pk, run=self.session.run).exists():
            default_storage.delete(self.path)  # analysed again or erased meanwhile

    def _ask_a_worker(self) -> bool:
        lane = queue.lane_of(self.session)
        if not queue.has_worker(lane):
            return False
        is_asked = not cache.add(self.path, "", ASK_AGAIN_AFTER_S)
        return is_asked or queue.send(self.task, [str(self.session.pk), *self.arguments], lane)

    def _wait(self) -> None:
        deadline = time.monotonic() + LONGEST_WAIT_S
        while not default_storage.exists(self.path):
            if failure := cache.get(self.path):
                cache.delete(self.path)
                raise AnalyticsError(failure)
            if time.monotonic() > deadline:
                raise StillBeingMade(_("The recording is still being read. Try again in a minute."))
            time.sleep(LOOK_EVERY_S)


def serve(extract_of: Callable[..., Extract], session_id: str, *arguments: float) -> None:
    """The worker's side. A failure is left in the cache, where the waiting request finds it."""
    if session := Session.objects.filter(pk=session_id, run__isnull=False).select_related("run", "patient").first():
        extract = extract_of(session, *arguments)
        try:
            extract.store()
        except (AnalyticsError, FileNotFoundError) as error:
            failure = str(error) if isinstance(error, AnalyticsError) else _("The session's files could not be read.")
            cache.set(extract.path, failure, ASK_AGAIN_AFTER_S)


def motion_between(session: Session, start_s: float, end_s: float) -> Recording:
    """The recording with only its motion sensors, and only that stretch of them, on its own clock."""
    with motion_extract(session, start_s, end_s).open() as stored:
        arrays = np.load(BytesIO(stored.read()), allow_pickle=False)
    channels: dict[str, Any] = {
        name: Signal(arrays[name], float(arrays[f"{name}_hz"]), offset_s=float(arrays[f"{name}_offset_s"]))
        for name in MOTION_CHANNELS
        if name in arrays
    }
    return Recording(float(arrays["duration_s"]), gravity_removed=bool(arrays["gravity_removed"]), **channels)


def motion_extract(session: Session, start_s: float, end_s: float) -> Extract:
    from analytics.exercises.exercise import LONGEST_EXAMPLE_S  # heavy

    end_s = min(end_s, start_s + LONGEST_EXAMPLE_S + 1)  # enough to be refused as too long
    make = partial(_packed_motion, session, start_s - MARGIN_S, end_s + MARGIN_S)
    return Extract(
        session, f"motion-{start_s:.0f}-{end_s:.0f}.npz", make, "sessions.tasks.cut_motion", (start_s, end_s)
    )


def _packed_motion(session: Session, start_s: float, end_s: float) -> bytes:
    recording = read_recording(session)
    arrays: dict[str, Any] = {"duration_s": recording.duration_s, "gravity_removed": recording.gravity_removed}
    for name in MOTION_CHANNELS:
        if signal := getattr(recording, name):
            cut = signal.between(start_s, end_s)
            arrays |= {name: cut.values, f"{name}_hz": cut.rate_hz, f"{name}_offset_s": cut.offset_s}
    packed = BytesIO()
    np.savez(packed, allow_pickle=False, **arrays)
    return packed.getvalue()
