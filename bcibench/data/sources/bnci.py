"""Get the files of data set 2a, into MOABB's cache or into a folder."""

from pathlib import Path
from tempfile import TemporaryDirectory

from bcibench.base.errors import InputError
from bcibench.data.download import Check, DownloadError
from bcibench.data.folders import cache_root, files_below
from bcibench.data.sources.moabb.environment import UPSTREAM, moabb_environment, saved_provider
from bcibench.textfiles import replace_file

_PLACES = ("~bci/database/001-2014", "database/data-sets/001-2014")
"""Where MOABB keeps them now, and where it used to."""


def _paths(name: str) -> list[Path]:
    root = cache_root("MNE_DATASETS_BNCI_PATH") / "MNE-bnci-data"
    return [root / place / name for place in _PLACES]


def cached_file(name: str) -> Path | None:
    return next((path for path in _paths(name) if path.is_file()), None)


def download_file(name: str, folder: Path | None, mirror: str | None, check: Check) -> Path:
    """Download a file through MOABB, which verifies nothing. It is kept only if `check` passes."""
    target = folder / name if folder else _paths(name)[0]
    target.parent.mkdir(parents=True, exist_ok=True)
    provider = UPSTREAM if mirror else saved_provider()
    with (
        TemporaryDirectory(prefix=".", dir=target.parent, ignore_cleanup_errors=True) as scratch,
        moabb_environment(Path(scratch), provider),
    ):
        from moabb.datasets.bnci.base import BNCI_URL
        from moabb.datasets.download import data_dl

        url = f"{(mirror or BNCI_URL + '001-2014').rstrip('/')}/{name}"
        try:
            arrived = _from_nemar(name, provider) or Path(data_dl(url, "BNCI", scratch))
        except DownloadError as error:
            raise DownloadError(url, error.cause, target.parent) from None
        try:
            check(arrived)
        except InputError:
            cause = "what arrived is incomplete, or another file"
            raise DownloadError(url, cause, target.parent) from None
        return replace_file(arrived, target)


def _from_nemar(name: str, provider: str) -> Path | None:
    """Ask MOABB's mirror, if the user has chosen it. The provider `auto` may do without it."""
    from moabb.datasets import BNCI2014_001
    from moabb.datasets.download import NemarDownloadError

    if provider == UPSTREAM:
        return None
    try:
        store = Path(BNCI2014_001().sourcedata_path(int(name[1:3])))
    except NemarDownloadError:
        found = []
    else:
        found = files_below(store).get(name.lower(), [])
    if not found and provider == "nemar":
        raise InputError(
            f"Cannot download {name} from NEMAR, which your MOABB settings name as the only "
            "provider. Try again later, or set MOABB_DOWNLOAD_PROVIDER to auto."
        )
    return next(iter(found), None)
