"""Run MOABB in a chosen folder, quietly, and without a change to the user's settings."""

import json
import logging
import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn
from unittest.mock import patch

from bcibench.data.download import download
from bcibench.textfiles import write_atomic

UPSTREAM = "upstream"
"""MOABB's name for a data set's own server. Its other providers ask the mirror NEMAR first."""

_PROVIDER = "MOABB_DOWNLOAD_PROVIDER"
_SAVED_PATH = re.compile(r"MNE_DATASETS_.+_PATH")
_lock = threading.RLock()  # all that is changed here belongs to the whole process


class NeedsNetwork(BaseException):
    """MOABB asked for the network. It is no `Exception`, since some loaders swallow those."""


def saved_provider() -> str:
    """The download provider that the user has chosen for MOABB, if any."""
    from mne import get_config

    return str(get_config(_PROVIDER) or UPSTREAM).lower()


@contextmanager
def moabb_environment(
    root: Path, provider: str = UPSTREAM, *, only_root: bool = True, offline: bool = False
) -> Iterator[list[str]]:
    """Let MOABB work below `root`, and collect its warnings.

    With `only_root`, the folders that MNE has saved for single data sets do not count. With
    `offline`, any request raises `NeedsNetwork`.
    """
    import mne
    import pooch
    import requests

    collector = _Collector()
    with _lock, ExitStack() as stack:
        settings = {"MNE_DATA": str(root), _PROVIDER: provider}
        if only_root:
            keys = [*mne.get_config(), *os.environ]
            settings |= {key: str(root) for key in keys if _SAVED_PATH.fullmatch(key)}
        stack.enter_context(patch.dict(os.environ, settings))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        stack.enter_context(mne.use_log_level("error"))
        stack.enter_context(redirect_stdout(sys.stderr))
        stack.enter_context(patch.object(pooch.get_logger(), "disabled", True))
        logger = logging.getLogger("moabb")
        stack.enter_context(patch.multiple(logger, handlers=[collector], propagate=False))

        from moabb.datasets import download as theirs

        listing = partial(_remembered_listing, theirs.fs_get_file_list, root)
        stack.enter_context(patch.object(theirs, "fs_get_file_list", listing))
        downloader = _refuse if offline else _checked_download
        stack.enter_context(patch.object(pooch.HTTPDownloader, "__call__", downloader))
        if offline:
            stack.enter_context(patch.object(requests.Session, "send", _refuse))
        yield collector.messages


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def _refuse(*arguments: Any, **options: Any) -> NoReturn:
    raise NeedsNetwork


def _checked_download(downloader: Any, url: str, output_file: str, pooch: Any) -> None:
    """MOABB downloads through Pooch, which tries once and takes an error page for the file."""
    download(url, Path(output_file), **downloader.kwargs)


def _remembered_listing(
    ask: Callable[..., Any], root: Path, article: int, version: int | None = None
) -> Any:
    """Keep Figshare's list of files, which MOABB asks for even when it has them all."""
    path = root / f".figshare-{article}-{version or 'latest'}.json"
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    files = ask(article, version)
    with suppress(OSError):  # the folder may be read-only
        write_atomic(path, json.dumps(files).encode())
    return files
