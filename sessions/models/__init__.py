from sessions.models import stream
from sessions.models.edit import Edit
from sessions.models.live import LiveState
from sessions.models.run import Run
from sessions.models.session import Session, UploadedFile

__all__ = ["Edit", "LiveState", "Run", "Session", "UploadedFile", "stream"]
