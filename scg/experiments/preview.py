"""What can be said of an experiment without solving: its worst case, and what a licence will refuse."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from scg.analysis.guests import screen_apart
from scg.errors import SolverError
from scg.experiments.execution import allowance, relaxed
from scg.experiments.planning import Plan
from scg.experiments.records import Run
from scg.experiments.spec import Experiment
from scg.formatting import duration
from scg.problem import Problem
from scg.screening.cuts import Cuts
from scg.solvers.conditional import leaves_a_choice
from scg.solvers.entry import Shape


@dataclass(frozen=True)
class WorstCase:
    """The seconds of solves that all reach a limit. Under `by_work`, a unit of work counts as a second."""

    runs: int
    by_time: float
    by_work: float

    @classmethod
    def of(cls, experiment: Experiment) -> "WorstCase":
        solvers, count = [setup.solver for setup in experiment.setups], experiment.instances
        by_time, by_work = sum(each.time_limit for each in solvers), sum(each.worst_seconds for each in solvers)
        return cls(experiment.run_count, count * by_time, count * by_work)

    @classmethod
    def of_runs(cls, runs: Sequence[Run]) -> "WorstCase":
        by_work = sum(min(run.time_limit, run.work_limit or math.inf) for run in runs)
        return cls(len(runs), sum(run.time_limit for run in runs), by_work)

    def seconds(self, expected: float = 0.0) -> float:
        """Return the worst case. A forecast, `expected`, may show that a unit of work takes over a second here."""
        return min(self.by_time, max(self.by_work, expected))

    @property
    def note(self) -> str:
        if self.by_work == self.by_time:
            return ""
        whole = duration(self.by_time)
        return f"That heeds the work limit, at about a second a unit. The time limit alone allows {whole}."


def screened(problem: Problem, run: Run) -> tuple[Cuts, float]:
    """Return a run's cuts and the seconds that they took, or raise a SolverError if a user's rule fails."""
    started = time.perf_counter()
    bounds = relaxed(problem, run)
    if not run.rule_plugin:
        return run.rule.screen(bounds, run.budgets), time.perf_counter() - started
    relaxing = time.perf_counter() - started
    cuts, seconds = screen_apart(run.rule_plugin, bounds, allowance(run.time_limit))
    return cuts, relaxing + seconds


def is_too_large(problem: Problem, run: Run) -> bool:
    """Will the licence at hand refuse what this run's cuts leave?"""
    solver, options = run.backend.solver, run.backend.options
    if not solver.may_refuse(options, Shape(problem.traits, problem.d, problem.width)):
        return False
    try:
        cuts, _ = screened(problem, run)
    except SolverError:
        return False
    return leaves_a_choice(cuts) and solver.refuses(options, cuts)


def refused_runs(plan: Plan, runs: Iterable[Run]) -> list[Run]:
    """Screen every run that might be too large for the licence at hand, and return those that are."""
    return [run for run in runs if is_too_large(run.problem(plan.problem(run.digest)), run)]


def refusals(runs: Sequence[Run], refused: Sequence[Run]) -> list[str]:
    """Return a line for each setting with refused runs, which names every γ and how many of its runs are refused."""
    totals = Counter((setting_text(run), run.gamma) for run in runs)
    found: dict[str, list[str]] = defaultdict(list)
    counts = Counter((setting_text(run), run.gamma) for run in refused)
    for (setting, gamma), total in totals.items():
        if count := counts[setting, gamma]:
            found[setting].append(f"{gamma:g}" + f" ({count} of {total} runs)" * (count < total))
    return [
        f"{setting}: too large for Gurobi's free licence at γ = {', '.join(gammas)}."
        for setting, gammas in found.items()
    ]


def setting_text(run: Run) -> str:
    return f"{run.dataset}, d = {run.d:,}{'' if run.snr is None else f', SNR {run.snr:g}'}, k = {run.k}"
