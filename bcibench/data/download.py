"""Download a file: with progress, several attempts, and no half file left behind."""

import logging
import secrets
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bcibench.base.errors import InputError
from bcibench.textfiles import remove_file, replace_file

logger = logging.getLogger(__name__)

TIMEOUT = 30.0
"""Seconds without an answer, after which an attempt is given up."""
PAUSES = (1.0, 4.0)
"""Seconds before the second and the third attempt."""

_CHUNK = 2**16
_SECONDS_BETWEEN_LINES = 15.0
_WORTH_REPEATING = (408, 429)  # the other statuses from 400 to 499 would come again

Check = Callable[[Path], object]
"""Raises `InputError` if the file is not the one that was asked for."""


class DownloadError(InputError):
    """A file could not be had from its address."""

    def __init__(self, url: str, cause: str, folder: Path) -> None:
        super().__init__(url, cause, folder)
        self.url, self.cause, self.folder = url, cause, folder

    def __str__(self) -> str:
        return (
            f"Cannot download {self.url}: {self.cause}. Try again later, or get the file by hand "
            f"and put it in {self.folder}."
        )


class _AttemptError(Exception):
    def __init__(self, cause: str, *, final: bool = False) -> None:
        self.cause, self.final = cause, final


def download(url: str, target: Path, check: Check | None = None, **options: Any) -> Path:
    """Download `url` to `target`, which appears only once it is whole and has passed `check`.

    `options` are those of `requests.get`.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{secrets.token_hex(8)}.partial{target.suffix}")
    logger.info("Downloading %s to %s", url, target.parent)
    pauses = list(PAUSES)
    try:
        while True:
            try:
                _receive(url, partial, options)
                _verify(partial, check)
                return replace_file(partial, target)
            except _AttemptError as failure:
                if failure.final or not pauses:
                    raise DownloadError(url, failure.cause, target.parent) from None
                logger.info("%s: %s. Trying again in %g s.", url, failure.cause, pauses[0])
                time.sleep(pauses.pop(0))
    finally:
        remove_file(partial)


def _receive(url: str, path: Path, options: dict[str, Any]) -> None:
    import requests
    from tqdm import tqdm

    try:
        with requests.get(url, **{"timeout": TIMEOUT, **options, "stream": True}) as response:
            if (status := response.status_code) != 200:
                final = status < 500 and status not in _WORTH_REPEATING
                raise _AttemptError(f"the server answered with HTTP status {status}", final=final)
            length = response.headers.get("Content-Length", "")
            live = sys.stderr.isatty()
            progress = tqdm(
                total=int(length) if length.isdecimal() else None,
                unit="B",
                unit_scale=True,
                leave=not live,
                mininterval=0.2 if live else _SECONDS_BETWEEN_LINES,
                maxinterval=_SECONDS_BETWEEN_LINES,
            )
            with progress, path.open("wb") as file:
                for chunk in response.iter_content(_CHUNK):
                    progress.update(file.write(chunk))
    except requests.RequestException as error:
        raise _AttemptError(_cause(error)) from None


def _cause(error: Exception) -> str:
    from requests import exceptions
    from urllib3.exceptions import ReadTimeoutError

    reason = error.args[0] if error.args else None
    if isinstance(error, exceptions.Timeout) or isinstance(reason, ReadTimeoutError):
        return "the server stopped answering"
    if isinstance(error, exceptions.ChunkedEncodingError):
        return "the transfer was cut off"
    if isinstance(error, exceptions.SSLError):
        return "the secure connection failed, or the server's certificate is not valid"
    if isinstance(error, exceptions.ConnectionError):
        return "there is no connection to the server"
    return f"the request failed with {type(error).__name__}"


def _verify(path: Path, check: Check | None) -> None:
    with path.open("rb") as file:
        head = file.read(1024)
    if not head:
        raise _AttemptError("the server sent an empty file")
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if text.startswith(b"<") and (b"<html" in text or b"<!doctype html" in text):
        raise _AttemptError("the server sent a web page in place of the file")
    if check is not None:
        try:
            check(path)
        except InputError:
            raise _AttemptError("what arrived is incomplete, or another file") from None
