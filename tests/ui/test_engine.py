import subprocess
import sys

# Of the kernels that the first job leaves out, these are the quickest to compile.
_COLD_START = """
import time
from scg.solvers.warmup import is_compiled
from scg.ui.server import engine

engine.FOR_SQUARES = ()
assert not engine.is_ready("sizes")
while not engine.is_ready("sizes"):
    time.sleep(0.1)
assert is_compiled("sizes"), engine._compiling["sizes"].error
"""


def test_the_worker_compiles_further_kernels_from_an_empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    subprocess.run([sys.executable, "-c", _COLD_START], check=True, timeout=300)
