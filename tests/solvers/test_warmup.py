import json
import sys

import pytest

from scg import compiled
from scg.cli import main
from scg.solvers import warmup
from scg.workers.process import Worker
from tests.processes import eventually


@pytest.fixture
def marked(tmp_path, monkeypatch):
    """Make this process believe that nothing is compiled. Return a function that lists the parts since completed."""
    monkeypatch.setattr(warmup, "_loaded", set())
    monkeypatch.setattr(warmup, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(warmup, "core_count", lambda: 1)
    compiled.announce_compiling.cache_clear()
    return lambda: {marker.name.removeprefix("complete-") for marker in tmp_path.glob("complete-*")}


@pytest.fixture
def workers(marked, monkeypatch):
    """The workers that get started, where there is one idle core."""
    started = []
    monkeypatch.setattr(warmup, "core_count", lambda: 2)
    monkeypatch.setattr(warmup, "free_memory", lambda: 10**10)
    monkeypatch.setattr(warmup, "Worker", lambda: started.append(Worker()) or started[-1])
    return started


@pytest.mark.parametrize(
    ("options", "parts"),
    [
        ([], {"squared-relaxation", "squared-search", "nodes"}),
        (["--bound", "plain"], {"squared-relaxation", "plain", "nodes"}),
    ],
)
def test_solve_compiles_what_it_needs_and_says_so_on_a_piped_stderr(options, parts, marked, capsys):
    for notes in (1, 0):
        assert main(["solve", "synthetic", "--gamma", "2", "--json", *options]) == 0
        printed = capsys.readouterr()
        assert json.loads(printed.out)["status"] == "optimal"
        assert printed.err.count("scg: note: compiling") == notes
    assert marked() == parts


def test_a_kernel_that_is_compiled_on_first_use_is_announced_too(marked, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(compiled, "cache_folder", lambda: tmp_path)
    with caplog.at_level("INFO", "scg"):
        compiled.kernel(lambda: 0)()
    assert "compiling" in caplog.text


def test_an_idle_core_compiles_another_part_meanwhile(workers, marked, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(theirs := tmp_path / "theirs"))
    monkeypatch.setitem(warmup._PARTS, "squared-search", lambda: eventually(lambda: list(theirs.rglob("*.nbc")), 300))
    warmup.warm_up_all(["squared-search", "nodes"])
    assert list(theirs.rglob("complete-nodes"))
    assert [worker.alive for worker in workers] == [False]


def test_the_part_of_a_worker_that_dies_is_compiled_here(workers, marked, monkeypatch):
    monkeypatch.setitem(warmup._PARTS, "squared-search", lambda: workers[0].kill())
    warmup.warm_up_all(["squared-search", "nodes"])
    assert marked() == {"squared-search", "nodes"}


def test_every_kernel_that_python_calls_is_warmed_up():
    """Being called by a compiled kernel is not enough. A kernel that is missed would compile within a timed run."""
    modules = [module for name, module in sys.modules.items() if name.startswith("scg.") and ".kernels" not in name]
    called = {each for module in modules for each in vars(module).values() if isinstance(each, compiled.Kernel)}
    assert called
    assert [each.__name__ for each in called if not each.entry.overloads] == []
