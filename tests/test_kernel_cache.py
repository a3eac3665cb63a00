import os
import subprocess
import sys
from pathlib import Path

import pytest

from scg import kernel_cache

_ONE_KERNEL = """
import numpy as np
from scg.relaxation.kernels.linalg import dot
print(dot(np.ones(3), np.ones(3)), "loaded" if dot.stats.cache_hits else "compiled")
"""


def use_a_kernel(folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, "-c", _ONE_KERNEL], env=environment, text=True).strip()


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path):
    assert use_a_kernel(tmp_path) == "3.0 compiled"
    [code], [index] = tmp_path.rglob("*.nbc"), tmp_path.rglob("*.nbi")
    content = code.read_bytes()
    code.write_bytes(content[:300] + bytes(600) + content[900:])
    assert use_a_kernel(tmp_path) == "3.0 compiled"
    index.write_bytes(index.read_bytes()[:40])
    assert [use_a_kernel(tmp_path), use_a_kernel(tmp_path)] == ["3.0 compiled", "3.0 loaded"]


@pytest.fixture
def folder_under(monkeypatch):
    def folder_under(parent):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(parent))
        return kernel_cache.cache_folder.__wrapped__()

    return folder_under


def test_an_unwritable_cache_gives_way_to_one_that_workers_inherit(folder_under, tmp_path):
    (tmp_path / "file").touch()
    folder = folder_under(tmp_path / "file" / "kernels")
    assert folder.is_dir()
    assert folder.parent == Path(os.environ["NUMBA_CACHE_DIR"])


def test_each_processor_has_its_folder_and_only_our_old_ones_are_removed(folder_under, tmp_path, monkeypatch):
    foreign = tmp_path / ("0" * 16) / "thesis.tex"
    foreign.parent.mkdir()
    foreign.touch()
    folders = []
    for age in range(7):
        monkeypatch.setattr(kernel_cache.codegen, "get_host_cpu_features", lambda age=age: f"+sse{age}")
        folders.append(folder_under(tmp_path))
        (folders[-1] / "complete").touch()
        os.utime(folders[-1], (age, age))
    assert [folder.exists() for folder in folders] == [False] * 3 + [True] * kernel_cache.KEPT_FOLDERS
    assert foreign.exists()
