import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("SCG_SHARED_DIR", ROOT.parent / "shared"))

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def empty_data_folder(tmp_path, monkeypatch):
    """No test reads or writes the user's own cache."""
    monkeypatch.setenv("SCG_DATA_DIR", str(tmp_path / "data"))


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference values."""
    if not (SHARED / "data").is_dir():
        pytest.skip("real data not found: set SCG_SHARED_DIR")
    return SHARED
