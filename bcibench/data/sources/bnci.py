"""Get the files of data set 2a into MOABB's cache."""

import logging
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from bcibench.base.errors import InputError
from bcibench.data.folders import cache_root, quiet_moabb

logger = logging.getLogger(__name__)

_PLACES = ("~bci/database/001-2014", "database/data-sets/001-2014")
"""Where MOABB keeps them now, and where it used to."""


def _paths(name: str) -> list[Path]:
    root = cache_root("MNE_DATASETS_BNCI_PATH") / "MNE-bnci-data"
    return [root / place / name for place in _PLACES]


def cached_file(name: str) -> Path | None:
    return next((path for path in _paths(name) if path.is_file()), None)


def download(name: str, mirror: str | None, check: Callable[[Path], object]) -> Path:
    """Download a file through MOABB, which verifies nothing. It is kept only if `check` passes."""
    target = _paths(name)[0]
    target.parent.mkdir(parents=True, exist_ok=True)
    logger.info("Downloading %s to %s", name, target.parent)
    with TemporaryDirectory(prefix=".", dir=target.parent) as scratch, quiet_moabb(Path(scratch)):
        from moabb.datasets.bnci.base import BNCI_URL
        from moabb.datasets.download import data_dl

        url = f"{(mirror or BNCI_URL + '001-2014').rstrip('/')}/{name}"
        remedy = (
            f"Get the file by hand and put it in {target.parent}, or name its folder with --data."
        )
        try:
            arrived = Path(data_dl(url, "BNCI", scratch))
            check(arrived)
        except InputError:
            raise InputError(
                f"What came from {url} is incomplete, or not {name}. {remedy}"
            ) from None
        except (OSError, ValueError) as error:
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"HTTP status {status}" if status else type(error).__name__
            raise InputError(
                f"Cannot download {name} from {url} ({cause}). Check the network. {remedy}"
            ) from None
        return arrived.replace(target)
