"""A user's rule as a guest of the app or of a forecast. It runs in a sandbox, so it can stall or crash neither."""

import io
import pickle
import time
from dataclasses import dataclass, replace
from typing import Any

from scg.errors import SolverError
from scg.plugins import Plugin
from scg.problem import Problem
from scg.problem.stopping import Stop
from scg.relaxation.bounds import Bounds
from scg.screening.cuts import Cuts
from scg.screening.rule import Budgets, Rule
from scg.solvers.warmup import warm_up
from scg.workers.process import Deadline, Emit, WorkerError
from scg.workers.sandbox import LOADING_SECONDS, sandbox

RULE_SECONDS = 60.0
"""How long a guest may take on one instance."""


@dataclass(frozen=True, eq=False)
class Guest:
    """A user's rule and its cuts for one instance. Without cuts it has failed with `fault`, or has not answered."""

    rule: Rule
    cuts: Cuts | None = None
    fault: str = ""

    @classmethod
    def asked(cls, rule: Rule, bounds: Bounds) -> "Guest":
        try:
            return cls(rule, rule.screen(bounds))
        except SolverError as error:
            return cls(rule, fault=str(error))


@dataclass(frozen=True)
class InSandbox:
    """Makes a rule's cuts with `screen_apart`."""

    plugin: Plugin

    def __call__(self, bounds: Bounds, budgets: Budgets, stop: Stop) -> Cuts:
        return screen_apart(self.plugin, bounds)[0]


def guest_rule(plugin: Plugin) -> Rule:
    return replace(Rule.of_function(plugin), name=plugin.name, make=InSandbox(plugin))


def screen_apart(plugin: Plugin, bounds: Bounds, seconds: float = RULE_SECONDS) -> tuple[Cuts, float]:
    """Return a rule's cuts, already verified, and the seconds that it took; or raise a SolverError."""
    problem = bounds.problem
    arguments = plugin, problem.k, problem.gamma, _packed(bounds, problem), seconds
    try:
        [(packed, spent)] = sandbox(plugin).call(_screen_task, problem.identity, problem, *arguments)
    except WorkerError as error:
        raise SolverError(str(error)) from error
    return _unpacked(packed, problem), spent


def _screen_task(emit: Emit, data: Problem, plugin: Plugin, k: int, gamma: float, packed: bytes, limit: float) -> None:
    problem, rule = data.replace(k=k, gamma=gamma), Rule.of_function(plugin)
    warm_up(f"{problem.kernels}-relaxation")
    emit(Deadline(f"Loading {plugin.name}", LOADING_SECONDS))
    plugin.load()
    bounds = _unpacked(packed, problem)
    emit(Deadline(rule.label, limit))
    started = time.perf_counter()
    cuts = rule.screen(bounds)
    spent = time.perf_counter() - started
    _ = cuts.unverified  # The verdict travels with the cuts.
    emit((_packed(cuts, problem), spent))


def _packed(value: object, problem: Problem) -> bytes:
    """Pickle a value without the problem, which both processes have."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: object) -> str | None:
            return "problem" if part is problem else None

    Pickler(file := io.BytesIO(), protocol=5).dump(value)
    return file.getvalue()


def _unpacked(packed: bytes, problem: Problem) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Problem:
            return problem

    return Unpickler(io.BytesIO(packed)).load()
