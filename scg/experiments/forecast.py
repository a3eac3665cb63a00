"""How long a run will take, from a sample of the plain search's tree and a few short pilot solves."""

import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from scg.analysis.gammas import log_grid
from scg.datasets import synthetic
from scg.errors import SolverError
from scg.experiments.execution import rehearse
from scg.experiments.planning import Plan
from scg.experiments.preview import is_too_large, screened, setting_text
from scg.experiments.records import FAILED, Outcome, Result, Run
from scg.experiments.spec import Experiment, Solver
from scg.formatting import listing
from scg.problem import Problem
from scg.screening import screen
from scg.screening.cuts import Cuts
from scg.solvers.allowed import allows
from scg.solvers.backend import Backend
from scg.solvers.conditional import leaves_a_choice
from scg.solvers.control import Control
from scg.solvers.native import estimate_search
from scg.solvers.relaxing import relax
from scg.solvers.warmup import warm_up

NO_FORECAST = (
    "Times can be forecast only for the weak bound and for Gurobi on Tan and Wang's model, with the squared loss."
)
SEEDS = 3
HORIZON = 30
"""Effort is estimated up to this multiple of the limit, and is infinite beyond."""

# Each pilot's k, and the `_size` that it should have: up to about a tenth of a second.
_PILOTS = {"native": ((10, 0.01), (6, 0.02), (12, 0.04)), "gurobi": ((10, 1e4), (3, 2e4), (6, 2e4), (10, 4e4))}
FORECAST_ERRORS = {"native": 2.0, "gurobi": 3.0}
"""The factor by which a forecast time may be off."""


@dataclass(frozen=True)
class Calibration:
    """Work and seconds for each unit of `_size`, and the seconds that a trivial solve takes."""

    work: float
    seconds: float
    overhead: float


@dataclass(frozen=True)
class Forecast:
    """`seconds` is the total time that the run would take with no limit."""

    run: Run
    seconds: float
    work: float
    too_large: bool = False  # for the licence at hand
    seconds_per_work: float = 1.0
    cuts: tuple[int, int] | None = None  # how many are inclusive, and how many exclusive
    unverified: int = 0
    fault: str = ""  # why a user's rule gave no cuts

    @property
    def interval(self) -> tuple[float, float]:
        spread = FORECAST_ERRORS[self.run.solver]
        return self.seconds / spread, self.seconds * spread

    @property
    def share(self) -> float:
        """The effort as a multiple of the limit."""
        return max(self.seconds / self.run.time_limit, self.work / self.run.work_limit if self.run.work_limit else 0.0)

    @property
    def hopeless(self) -> bool:
        return self.share > FORECAST_ERRORS[self.run.solver]

    def as_result(self) -> Result:
        """The result that is expected, so that forecasts can be judged and drawn as measured runs are."""
        if self.too_large or self.fault:
            return Result(self.run, Outcome(FAILED, self.fault or "The model is too large for Gurobi's free licence."))
        status = "time_limit" if self.share > 1 else "conditional" if self.unverified else "optimal"
        work = min(self.work, self.run.work_limit or math.inf)
        outcome = Outcome(
            status, pre_seconds=0.0, solve_seconds=self.capped_seconds, work=work, unverified=self.unverified
        )
        inclusive, exclusive = self.cuts or (None, None)
        return Result(self.run, replace(outcome, n_inclusive=inclusive, n_exclusive=exclusive))

    @property
    def capped_seconds(self) -> float:
        if self.too_large or self.fault:
            return 0.0
        if math.isinf(self.seconds):
            return min(self.run.time_limit, (self.run.work_limit or math.inf) * self.seconds_per_work)
        return self.seconds / max(self.share, 1.0)


def can_forecast(solver: Solver) -> bool:
    if solver.name == "native":
        return solver.bound == "plain"
    return solver.name == "gurobi" and solver.formulation == "paper"


def has_forecast(experiment: Experiment) -> bool:
    """A forecast samples the plain bound's tree."""
    solvers = (setup.solver for setup in experiment.setups)
    return all(allows(grid, "plain bound") for grid in experiment.datasets) and all(map(can_forecast, solvers))


def thinned(experiment: Experiment) -> Experiment:
    """Keep the first few seeds, which stand for the rest."""
    grids = [grid.model_copy(update={"seeds": grid.seeds[:SEEDS]}) for grid in experiment.datasets]
    return experiment.model_copy(update={"datasets": grids})


@cache
def calibrate(backend: Backend) -> Calibration:
    """Time the pilots. They have data of their own, so they fit any licence and are short whatever is forecast."""
    rehearse(backend)
    warm_up("plain")
    data = synthetic(d=60, seed=1000)

    def pilot(k: int, aim: float) -> tuple[float, float, float]:
        """Solve at the first γ, going down, whose size reaches `aim`."""
        for gamma in log_grid(0.01, 5.0, 100):
            cuts = screen(relax(Problem(data.X, data.y, k, gamma)), "ssr")
            if (size := _size(cuts, backend, 0.01, math.inf)) >= aim:
                break
        solution, search = backend.solve(cuts, Control(0.01))
        return search.work if backend.choice == "native" else size, search.work, solution.seconds

    overhead = min(pilot(1, 0.0)[2] for _ in range(3))
    pilots = [pilot(k, aim) for k, aim in _PILOTS[backend.solver.name]]
    return Calibration(
        statistics.geometric_mean(work / size for size, work, _ in pilots),
        statistics.geometric_mean(max(seconds - overhead, seconds / 2) / size for size, _, seconds in pilots),
        overhead,
    )


def forecast_runs(plan: Plan) -> Iterator[Forecast]:
    """Forecast each run. Below two values of γ in a row that are beyond the horizon, the rest are taken to be."""
    beyond: Counter[Run] = Counter()
    previous: dict[Run, float] = {}
    for run in plan.runs:
        curve, problem = replace(run, gamma=0.0), run.problem(plan.problem(run.digest))
        if beyond[curve] >= 2 and run.gamma < previous[curve]:
            yield Forecast(run, math.inf, math.inf, is_too_large(problem, run))
            continue
        forecast = forecast_run(problem, run)
        beyond[curve], previous[curve] = beyond[curve] + 1 if math.isinf(forecast.work) else 0, run.gamma
        yield forecast


def outlook(runs: Sequence[Run], forecasts: Sequence[Forecast]) -> tuple[float, list[str]]:
    """Return the seconds that these runs should take on one worker, and a line for each curve with hopeless points.

    The forecasts of a setting stand for all its seeds.
    """
    seeds: dict[Run, list[Forecast]] = defaultdict(list)
    points: dict[tuple[str, float], list[Forecast]] = defaultdict(list)
    for forecast in forecasts:
        seeds[_any_seed(forecast.run)].append(forecast)
        points[setting_text(forecast.run), forecast.run.gamma].append(forecast)
    counts = Counter(map(_any_seed, runs))
    total = sum(counts[run] * statistics.mean(each.capped_seconds for each in own) for run, own in seeds.items())
    flagged: dict[str, list[str]] = defaultdict(list)
    for (setting, gamma), point in points.items():
        allowed = [each for each in point if not each.too_large]
        if allowed and all(each.hopeless for each in allowed):
            flagged[f"{setting}: every method will time out"].append(f"{gamma:g}")
    lines = [f"{finding} at γ = {listing(gammas, most=12)}." for finding, gammas in flagged.items()]
    faults = list(dict.fromkeys(forecast.fault for forecast in forecasts if forecast.fault))
    return total, lines + faults[:3]


def _any_seed(run: Run) -> Run:
    return replace(run, seed=None, digest="") if run.seed is not None else run


def forecast_run(problem: Problem, run: Run, horizon: float = HORIZON) -> Forecast:
    """Forecast one run. Beyond `horizon` times its limit, the effort is given as infinite."""
    backend = run.backend
    calibration = calibrate(backend)
    warm_up(problem.kernels)
    _ = problem.design.twins
    try:
        cuts, screening_seconds = screened(problem, run)
    except SolverError as error:
        return Forecast(run, 0.0, 0.0, fault=str(error))
    most = horizon * min(run.time_limit / calibration.seconds, (run.work_limit or math.inf) / calibration.work)
    size = _size(cuts, backend, run.gap, most) if leaves_a_choice(cuts) else 0.0
    counts = len(cuts.inclusive + cuts.prefix), len(cuts.exclusive)
    seconds = screening_seconds + calibration.overhead + calibration.seconds * size
    too_large, pace = backend.solver.refuses(backend.options, cuts), calibration.seconds / calibration.work
    return Forecast(run, seconds, calibration.work * size, too_large, pace, counts, len(cuts.unverified))


def _size(cuts: Cuts, backend: Backend, gap: float, most: float) -> float:
    """Return a number to which the solver's effort is proportional, or infinity if it passes `most`."""
    if backend.choice == "native":
        return estimate_search(cuts, Control(gap, work_limit=most))[1]
    # Gurobi's tree is much like ours, and its nodes cost more in a larger model. The powers were fitted to 41 runs.
    per_node = (cuts.bounds.problem.d - len(cuts.fixed_out)) ** 1.5
    nodes, _ = estimate_search(cuts, Control(gap), most_nodes=(most / per_node) ** (1 / 0.85))
    return max(nodes, 1.0) ** 0.85 * per_node
