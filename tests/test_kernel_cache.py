import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from scg import compiled, kernel_cache

_ONE_KERNEL = """
import numpy as np
from scg.relaxation.kernels.linalg import solve_upper
solve_upper(np.eye(2), x := np.full(2, 3.0))  # It calls another kernel.
print(x[0], "loaded" if solve_upper.entry.stats.cache_hits else "compiled")
"""

# Each imitates a later Numba. The package is imported first, so that its own references to these names survive.
_UPGRADES = {
    "a class has moved": "del numba.core.caching.CompileResultCacheImpl",
    "a module has moved": "sys.modules['numba.core.codegen'] = None; del numba.core.codegen",
    "a constructor has changed": "numba.core.caching.FunctionCache = type('Cache', (), {})",
    "an option is gone": "numba.core.cpu.CPUTargetOptions = type('Options', (), {})",
}


def use_a_kernel(folder, prelude=""):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    return subprocess.check_output([sys.executable, "-c", prelude + _ONE_KERNEL], env=environment, text=True).strip()


@pytest.mark.parametrize("upgrade", _UPGRADES)
def test_kernels_run_and_are_cached_when_numbas_private_parts_change(upgrade, tmp_path):
    prelude = f"import sys, numba; numba.njit(lambda: 0)(); {_UPGRADES[upgrade]}"
    assert [use_a_kernel(tmp_path, prelude) for _ in range(2)] == ["3.0 compiled", "3.0 loaded"]
    [code] = tmp_path.rglob("*.nbc")
    assert code.parent.parent.parent == tmp_path  # It is inside the folder that is named after the sources.


def test_reference_counting_is_off_with_this_numba():
    """Losing the option would halve the speed of some searches, and no other test would notice."""
    assert compiled.kernel(lambda: 0).entry.targetoptions["_nrt"] is False


def test_a_kernel_that_only_kernels_call_gets_no_machine_code_with_this_numba(tmp_path, monkeypatch):
    """Losing that would double the time of compiling, and no other test would notice."""
    monkeypatch.setattr(compiled, "cache_folder", lambda: tmp_path)
    double = compiled.kernel(lambda x: 2 * x)
    assert compiled.kernel(lambda x: double(x) + double(1))(3) == 8
    [translated] = double.callee.overloads.values()
    assert not list(translated.library.get_defined_functions())
    assert not double.entry.overloads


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
        monkeypatch.setattr(kernel_cache.llvm, "get_host_cpu_name", lambda age=age: f"model{age}")
        folders.append(folder_under(tmp_path))
        (folders[-1] / "complete").touch()
        os.utime(folders[-1], (age, age))
    assert [folder.exists() for folder in folders] == [False] * 3 + [True] * kernel_cache.KEPT_FOLDERS
    assert foreign.exists()


def test_the_cache_is_named_after_every_file_that_a_kernel_imports():
    package = Path(kernel_cache.__file__).parent
    sources = {path for pattern in kernel_cache._KERNEL_SOURCES for path in package.glob(pattern)}
    texts = (path.read_text(encoding="utf-8") for path in package.glob("**/kernels/*.py"))
    modules = {module for text in texts for module in re.findall(r"^from scg\.(\S+)", text, re.MULTILINE)}
    imported = {package / f"{module.replace('.', '/')}.py" for module in modules if not module.endswith("kernels")}
    assert package / "problem/logistic.py" in imported <= sources
