"""The device API, as a client sees it."""

import json
import random
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, TypeVar, cast

import requests
from requests_toolbelt import MultipartEncoder, MultipartEncoderMonitor
from tqdm import tqdm

Answer = TypeVar("Answer")

TIMEOUT_S = (10, 120)
LONGEST_WAIT_S = 300


class Reply(TypedDict, total=False):
    """The parts of an answer that this client reads."""

    id: str
    token: str
    status: str
    error: str | None
    advice: str
    stop: str
    warnings: list[str]


def to_show(reply: Reply) -> list[str]:
    """The words for the patient come first."""
    return [line for line in (reply.get("stop"), reply.get("advice"), *reply.get("warnings", ())) if line]


class DeviceError(Exception):
    pass


class Refused(DeviceError):
    """The server will never take this request, so repeating it is no use."""


class Unpaired(DeviceError):
    """There is no token, or it has been revoked."""


class Unavailable(DeviceError):
    """It may work later."""

    def __init__(self, message: str, retry_after_s: float = 0) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


@dataclass(frozen=True)
class Server:
    url: str
    token: str = ""

    @classmethod
    def paired(cls, state_dir: Path) -> "Server":
        try:
            return cls(**json.loads((state_dir / "pairing.json").read_text()))
        except (OSError, ValueError, TypeError):
            raise Unpaired("This device is not paired. Run: steadybeat device pair URL CODE") from None

    def pair(self, code: str, name: str, state_dir: Path) -> None:
        # The file comes first: a code works once, so the token must have somewhere to go.
        state_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        partial = state_dir / "pairing.partial"
        partial.touch(mode=0o600)
        token = self.request("POST", "devices/pair/", json={"code": code, "name": name})["token"]
        partial.write_text(json.dumps({"url": self.url, "token": token}))
        partial.replace(state_dir / "pairing.json")

    def upload(self, paths: Sequence[Path], fields: dict[str, str]) -> Reply:
        """Streams the files from disk, with a progress bar."""
        with ExitStack() as stack:
            files = [("file", (path.name, stack.enter_context(path.open("rb")))) for path in paths]
            body = MultipartEncoder([*fields.items(), *files])
            bar = stack.enter_context(tqdm(desc=paths[0].name, total=body.len, unit="B", unit_scale=True, disable=None))
            watched = MultipartEncoderMonitor(body, lambda monitor: bar.update(monitor.bytes_read - bar.n))
            return self.request("POST", "sessions/", data=watched, headers={"Content-Type": body.content_type})

    def request(self, method: str, route: str, headers: dict[str, str] | None = None, **body: Any) -> Reply:
        headers = (headers or {}) | ({"Authorization": f"Bearer {self.token}"} if self.token else {})
        url = f"{self.url.rstrip('/')}/api/v1/{route}"
        try:
            response = requests.request(method, url, headers=headers, timeout=TIMEOUT_S, allow_redirects=False, **body)
        except ValueError:
            raise DeviceError(f"{self.url} is not a web address. It should look like https://example.org.") from None
        except requests.RequestException as error:
            raise Unavailable(f"{self.url} cannot be reached ({type(error).__name__}).") from None
        try:
            answer = response.json()
            if response.status_code < 300 and isinstance(answer, dict):
                return cast(Reply, answer)
            message = answer["error"]["message"]
        except (ValueError, KeyError, TypeError):
            # A proxy or a hotel's login page answered, which says nothing about our request.
            raise Unavailable(f"{self.url} gave an answer ({response.status_code}) that is not the API's.") from None
        if response.status_code == 401:
            raise Unpaired(message)
        if response.status_code == 429 or response.status_code >= 500:
            wait = response.headers.get("Retry-After", "")
            raise Unavailable(message, float(wait) if wait.isdecimal() else 0)
        raise Refused(message)


def patiently(attempt: Callable[[], Answer], report: Callable[[str], object]) -> Answer:
    """Repeats until the server answers. Waits double, with jitter so that a clinic's devices do not return as one."""
    longest_s = 1.0
    while True:
        try:
            return attempt()
        except Unavailable as error:
            wait_s = max(error.retry_after_s, random.uniform(longest_s / 2, longest_s))
            report(f"{error} Trying again in {wait_s:.0f} s.")
            time.sleep(wait_s)
            longest_s = min(LONGEST_WAIT_S, 2 * longest_s)
