"""Fetching a data file, within limits of time and size."""

import contextlib
import gzip
import hashlib
import queue
import re
import threading
import time
import zlib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, unquote_plus, urlsplit, urlunsplit

from lmcore import __version__
from lmcore.config.download import DownloadSettings
from lmcore.errors import InputError, RunError
from lmcore.io.atomic import atomically

if TYPE_CHECKING:
    import requests

_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}
_FIRST_PAUSE_SECONDS = 0.5
_LONGEST_ASKED_PAUSE_SECONDS = 120
_BLOCK_BYTES = 1 << 16
# Hiding a harmless value costs little, so the names are matched loosely.
_SECRET = re.compile(
    r"key|token|secret|pass|pwd|sig|auth|credential|session|jwt|login|e-?mail"
    r"|(app|user|client|access|account)[-_.]?(id|name|code)|^(user|pw|pin)$"
)
_HARMLESS = re.compile(r"(series|data(set)?|flow|sort)[-_.]?keys?|keywords?|authors?|design|signal")
_MAY_BE_CUT = (
    "The server gave no length, and the text does not end with a line break, so the download may "
    "have been cut short. Check its last row."
)


class _PassingFailure(Exception):
    """A failure that another attempt may not meet. ``pause`` is the wait that the server asks."""

    def __init__(self, reason: str, pause: float = 0) -> None:
        super().__init__(reason)
        self.pause = pause


def without_secrets(url: str, settings: DownloadSettings) -> str:
    """A URL fit for a report or a log: no password, and no value of a key or token."""
    parts = urlsplit(url)
    named = {name.lower() for name in settings.secrets}
    query = "&".join(_masked(item, named) for item in parts.query.split("&"))
    return urlunsplit((parts.scheme, parts.netloc.rpartition("@")[2], parts.path, query, ""))


def _masked(item: str, named: Collection[str]) -> str:
    written, equals, _ = item.partition("=")
    name = unquote_plus(written).lower()
    secret = name in named or (_SECRET.search(name) and not _HARMLESS.fullmatch(name))
    return f"{written}=…" if equals and secret else item


def download(
    url: str, folder: Path, settings: DownloadSettings, on_doubt: Callable[[str], Any] = str
) -> Path:
    """Fetch ``url`` to a path under ``folder`` that depends on the URL alone.

    ``on_doubt`` is given a sentence if the file may be incomplete and that cannot be proved.
    """
    try:
        name = re.sub(r"[^\w.+-]", "_", unquote(urlsplit(url).path.rpartition("/")[2]))
    except ValueError as error:
        raise InputError(f"data: the URL is malformed ({error}). Check the address.") from None
    target = (
        folder / hashlib.sha256(url.encode()).hexdigest()[:12] / (name[-60:].strip(".") or "data")
    )
    for attempt in range(settings.retries + 1):
        try:
            with atomically(target) as temporary:
                surely_whole = _attempt(url, temporary, settings)
        except _PassingFailure as failure:
            reason = str(failure)
            if attempt < settings.retries:
                time.sleep(max(_FIRST_PAUSE_SECONDS * 2**attempt, failure.pause))
        else:
            if not surely_whole and _ends_in_mid_line(target):
                on_doubt(_MAY_BE_CUT)
            return target
    raise RunError(
        f"{without_secrets(url, settings)} was not fetched in {settings.retries + 1} attempts: "
        f"{reason}. Check the address and the network, or raise download.timeout or "
        "download.retries."
    )


def _attempt(url: str, path: Path, settings: DownloadSettings) -> bool:
    """Returns whether the answer marked its own end, so that a cut would have been noticed."""
    import requests
    import urllib3

    shown, deadline = without_secrets(url, settings), time.monotonic() + settings.timeout
    late = _PassingFailure(f"no complete answer within {settings.timeout:g} seconds")
    try:
        with _answer(url, settings.timeout) as response:
            _check_status(response, shown)
            cut_off = threading.Timer(deadline - time.monotonic(), _hang_up, [response])
            cut_off.start()
            try:
                _save(response, shown, path, settings)
            finally:
                cut_off.cancel()
    except requests.exceptions.InvalidURL:
        raise InputError(f"{shown} is not a valid URL. Check it.") from None
    except queue.Empty:
        raise late from None
    except (EOFError, gzip.BadGzipFile, zlib.error):
        failure = _PassingFailure("the compressed answer was cut short or damaged")
        raise (late if time.monotonic() >= deadline else failure) from None
    except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
        failure = _PassingFailure(f"the connection failed ({type(error).__name__})")
        raise (late if time.monotonic() >= deadline else failure) from None
    if time.monotonic() >= deadline:
        raise late
    return "Content-Length" in response.headers or response.raw.chunked or _is_gzip(response)


def _hang_up(response: "requests.Response") -> None:
    # The answer may have ended at this very moment.
    with contextlib.suppress(OSError, RuntimeError, ValueError):
        response.raw.shutdown()


def _answer(url: str, seconds: float) -> "requests.Response":
    """The headers, after any redirects. Raises ``queue.Empty`` if they take too long in all."""
    import requests

    outcome: queue.Queue[requests.Response | Exception] = queue.Queue()
    headers = {"User-Agent": f"lmcore/{__version__}", "Accept-Encoding": "gzip"}

    def ask() -> None:
        try:
            outcome.put(requests.get(url, headers=headers, stream=True, timeout=seconds))
        except Exception as error:
            outcome.put(error)

    # The time-out of requests is for each read, which a trickling server never reaches.
    threading.Thread(target=ask, daemon=True).start()
    if isinstance(answer := outcome.get(timeout=seconds), Exception):
        raise answer
    return answer


def _check_status(response: "requests.Response", shown: str) -> None:
    import urllib3

    answer = f"the server answered {response.status_code} {response.reason}"
    if response.status_code in _PASSING_STATUSES:
        pause = 0.0
        with contextlib.suppress(urllib3.exceptions.InvalidHeader, ValueError, OverflowError):
            pause = urllib3.Retry().get_retry_after(response.raw) or 0
        raise _PassingFailure(answer, min(pause, _LONGEST_ASKED_PAUSE_SECONDS))
    # 203 is the whole file by way of a proxy. The other successes bring none of it, or a part.
    if response.status_code not in (200, 203):
        raise InputError(f"{shown}: {answer}. Check the address.")


def _is_gzip(response: "requests.Response") -> bool:
    return response.headers.get("Content-Encoding", "").strip().lower() in ("gzip", "x-gzip")


def _save(
    response: "requests.Response", shown: str, path: Path, settings: DownloadSettings
) -> None:
    limit = settings.max_megabytes * 1e6
    too_large = InputError(
        f"{shown} is larger than {settings.max_megabytes:g} MB. "
        "Raise download.max_megabytes if that is right."
    )
    declared = response.headers.get("Content-Length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise too_large
    if _is_gzip(response):
        # urllib3's own decoder does not check that the stream reached its end.
        unpacked = gzip.GzipFile(fileobj=response.raw, mode="rb")
        blocks = iter(lambda: unpacked.read(_BLOCK_BYTES), b"")
    else:
        blocks = response.iter_content(_BLOCK_BYTES)
    with path.open("wb") as file:
        for block in blocks:
            if file.tell() + len(block) > limit:
                raise too_large
            file.write(block)


def _ends_in_mid_line(path: Path) -> bool:
    """Binary formats are left to their own readers, which notice a missing end."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _BLOCK_BYTES))
        end = file.read()
    return b"\0" not in end and not end.endswith((b"\n", b"\r"))
