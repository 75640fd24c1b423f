from sessions.models.edit import Edit
from sessions.models.live import LiveState
from sessions.models.run import Run
from sessions.models.session import Session, UploadedFile
from sessions.models.stream import Chunk, Stream

__all__ = ["Chunk", "Edit", "LiveState", "Run", "Session", "Stream", "UploadedFile"]
