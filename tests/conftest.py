import gc
import os
from pathlib import Path

import pytest
import scipy.linalg  # noqa: F401  (SciPy has a BLAS of its own, which can be limited only once it is loaded)
from hypothesis import settings
from threadpoolctl import threadpool_limits

from scg.datasets import archives
from scg.plots import style
from scg.solvers.warmup import warm_up_all
from scg.ui.server import engine
from tests.loopback import free_port

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("SCG_SHARED_DIR", ROOT.parent / "shared"))

style.VALIDATE = True
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def no_outside_data(tmp_path, monkeypatch):
    """No test touches the user's downloads, or reaches for the real archives."""
    monkeypatch.setattr(archives, "BASE_URL", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("SCG_DATA_DIR", str(tmp_path / "data"))


@pytest.fixture(autouse=True)
def no_worker_on_a_timer(monkeypatch):
    """It would start during some later test, and keep that test's environment, such as an empty cache of kernels."""
    monkeypatch.setattr(engine, "start_worker_soon", lambda: None)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values."""
    if not (SHARED / "data").is_dir():
        pytest.skip("real data not found: set SCG_SHARED_DIR")
    return SHARED


@pytest.fixture
def real_archives(shared, no_outside_data, monkeypatch):
    monkeypatch.setenv("SCG_DATA_DIR", str(shared / "data"))


def pytest_sessionstart(session):
    """Use one BLAS thread, and compile once, before parallel workers and subprocesses each would."""
    # The tests' matrices are small, so further threads only wait for each other, and for long on a busy machine.
    threadpool_limits(1)
    warm_up_all()


def pytest_collection_finish():
    gc.freeze()  # Otherwise every collection of garbage walks through all the libraries again.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _unskipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _unskipped((yield))


def _unskipped(report):
    """CI has the real data and a browser, so there a skip is a failure."""
    if report.skipped and os.environ.get("SCG_FORBID_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr[-1]}"
    return report
