from sessions.models.centre import Attendance, CentreClass
from sessions.models.copy import Copy
from sessions.models.edit import Edit
from sessions.models.imports import Bridge, Import, LooseHeartRate, StepDay
from sessions.models.live import LiveState
from sessions.models.run import Run
from sessions.models.session import Session, UploadedFile
from sessions.models.stream import Chunk, Stream

__all__ = [
    "Attendance",
    "Bridge",
    "CentreClass",
    "Chunk",
    "Copy",
    "Edit",
    "Import",
    "LiveState",
    "LooseHeartRate",
    "Run",
    "Session",
    "StepDay",
    "Stream",
    "UploadedFile",
]
