"""Compile the kernels, or load them from disk, before anyone waits on them or times them.

Kernels come in *sets*, which are named as in `Problem.kernels`, or after a bound. "subsets" and "sizes" are the
enumerations. A set has one or more *parts*, which can be compiled at the same time. A part's name serves as a set's.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from threading import Thread

import numpy as np

from scg.compiled import announce_compiling
from scg.datasets.generator import synthetic
from scg.kernel_cache import cache_folder
from scg.problem import LOSSES, Problem, kernels_for
from scg.problem.gram import Gram
from scg.problem.stopping import never
from scg.relaxation import perspective_bounds
from scg.relaxation.kernels.newton import level
from scg.relaxation.kernels.workspace import workspace
from scg.screening import screen
from scg.solvers.bounds import BOUNDS
from scg.solvers.bounds.kernels.nodes import branching_feature, new_branching
from scg.solvers.control import Control
from scg.solvers.finishers.enumeration import compile_sizes, compile_subsets
from scg.solvers.native import native_search
from scg.solvers.reduction import Reduction
from scg.solvers.relaxing import relax
from scg.solvers.search.bound import Bound
from scg.solvers.search.kernels.propagation import ALL, feature_to_settle, propagate, rules_of
from scg.solvers.search.kernels.tree import new_tree, pop, push
from scg.workers.jobs import silent_task
from scg.workers.machine import core_count, free_memory
from scg.workers.process import Worker, WorkerError

FOR_SQUARES = ("squared", "plain", "subsets")
_WORKER_BYTES = 800_000_000  # twice what a process takes while it compiles


def tiny_problem(loss: str = "squared", has_groups: bool = False) -> Problem:
    """Small, but with a gap that takes every kernel to close."""
    data = synthetic(n=10, d=12, k0=3)
    y = np.sign(data.y) if LOSSES[loss].takes_labels else data.y
    return Problem(data.X, y, k=3, gamma=0.01, loss=loss, groups=[0, *range(11)] if has_groups else None)


def _search(bound: str, loss: str = "squared", has_groups: bool = False) -> None:
    native_search(screen(relax(tiny_problem(loss, has_groups))), Control(0.0), bound)


def _relax(loss: str, has_groups: bool) -> None:
    perspective_bounds(never, tiny_problem(loss, has_groups), "native", "rounding", None)  # `relax` would interpret.


def _handle_a_node() -> None:
    """Call the small kernels that nodes in Python use."""
    rules = rules_of(Reduction(np.arange(2), 1, np.zeros(2, bool), [], []))
    tree, state, beta = new_tree(2, 2, 1, 1.0, 0), np.zeros(2, np.int8), np.zeros(2)
    push(tree, 0.0, state, beta)
    pop(tree, state, beta)
    propagate(rules, 1, state, ALL)
    feature_to_settle(rules, state, np.zeros(1, np.uint32))
    level(ws := workspace(Gram.of(np.eye(2), np.ones(2)), 2, 1), 0.0)
    branching_feature(ws, new_branching(ws))


_KINDS = {kernels_for(loss, has_groups): (loss, has_groups) for loss in LOSSES for has_groups in (False, True)}
# The slowest to compile come first, so that all processes end at about the same time.
_PARTS: dict[str, Callable[[], None]] = {
    **{f"{name}-search": partial(_search, "perspective", *kind) for name, kind in _KINDS.items()},
    **{name: bound.compile for name, bound in BOUNDS.items() if bound.compile is not Bound.compile},
    **{f"{name}-relaxation": partial(_relax, *kind) for name, kind in _KINDS.items()},
    "nodes": _handle_a_node,
    **{name: partial(_search, name) for name, bound in BOUNDS.items() if bound.is_control},
    "subsets": compile_subsets,
    "sizes": compile_sizes,
}
_SETS = {name: {f"{name}-search", f"{name}-relaxation", "nodes"} for name in _KINDS}
_SETS[kernels_for("squared", True)].add("plain")  # Groups use the plain search in place of the enumeration.

_loaded: set[str] = set()


def is_compiled(kernels: str = "squared") -> bool:
    """Are these kernels ready in a fraction of a second?"""
    return all(part in _loaded or _marker(part).exists() for part in _parts_of([kernels]))


def warm_up(kernels: str = "squared") -> None:
    warm_up_all([kernels])


def warm_up_all(sets: Iterable[str] = tuple(_PARTS)) -> None:
    parts = [part for part in _parts_of(sets) if part not in _loaded]
    if missing := [part for part in parts if not is_compiled(part)]:
        announce_compiling()
        _compile_on_idle_cores(missing)
    for part in parts:
        _load(part)


def _parts_of(sets: Iterable[str]) -> list[str]:
    wanted = {part for name in sets for part in _SETS.get(name, (name,))}
    return [part for part in _PARTS if part in wanted]


def _marker(part: str) -> Path:
    return cache_folder() / f"complete-{part}"


def _load(part: str) -> None:
    """Load a part from disk, or else compile it."""
    if part not in _loaded:
        _PARTS[part]()
        _loaded.add(part)
        with suppress(OSError):
            _marker(part).touch()


def _compile_on_idle_cores(parts: list[str]) -> None:
    """Share the parts between this process and some workers, which leave theirs on disk.

    The part of a worker that fails is compiled when it is loaded.
    """
    first, waiting = parts[0], deque(parts[1:])

    def taken() -> Iterator[str]:
        with suppress(IndexError):
            while True:
                yield waiting.popleft()

    def feed(worker: Worker) -> None:
        with suppress(WorkerError):
            for part in taken():
                list(worker.call(silent_task, partial(_load, part)))

    workers: list[Worker] = []
    try:
        with suppress(OSError):
            for _ in range(min(len(waiting), core_count() - 1, free_memory() // _WORKER_BYTES)):
                workers.append(Worker())
        threads = [Thread(target=feed, args=(worker,), daemon=True) for worker in workers]
        for thread in threads:
            thread.start()
        _load(first)
        for part in taken():
            _load(part)
        for thread in threads:
            thread.join()
    finally:
        for worker in workers:
            worker.kill()
