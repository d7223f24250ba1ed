import pytest

from bcibench.data import download
from tests.data.server import serving


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty data folder of MNE, with none of the user's settings."""
    (root := tmp_path / "cache").mkdir()
    for key in ("MNE_DATA", "MNE_DATASETS_BNCI_PATH", "_MNE_FAKE_HOME_DIR"):
        monkeypatch.setenv(key, str(root))
    monkeypatch.delenv("MOABB_DOWNLOAD_PROVIDER", raising=False)
    return root


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(download, "PAUSES", (0, 0))
    with serving() as running:
        yield running


@pytest.fixture
def no_requests(monkeypatch):
    """Fail the test at any request, before it can leave the process."""

    def refuse(*arguments, **options):
        pytest.fail("A request was made.")

    monkeypatch.setattr("requests.adapters.HTTPAdapter.send", refuse)
    monkeypatch.setattr("nemar.download", refuse)
