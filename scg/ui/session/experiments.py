"""From the settings to an experiment, and from its job to results."""

from dataclasses import dataclass
from typing import Any

from scg.experiments import store
from scg.experiments.records import Result
from scg.experiments.spec import VERSION, Experiment, checked_experiment
from scg.exploration.gammas import log_grid, sweep_range
from scg.exports.snippet import DATA_FILE
from scg.screening import METHODS
from scg.solvers.gurobi.licence import FREE_LICENCE_FEATURES
from scg.ui.session import licence
from scg.ui.session.current import Current
from scg.ui.session.settings import OWN_DATA, Settings
from scg.workers.jobs import Job


def source_keys(settings: Settings) -> dict[str, Any]:
    """The dataset's keys in an experiment file. Own data is exported as prepared, so it needs no others."""
    if settings.instance.data == OWN_DATA:
        return {"file": DATA_FILE}
    keys = {"name": settings.instance.data} | {
        name: True for name, chosen in settings.instance.preparation.items() if chosen
    }
    if settings.instance.data == "synthetic":
        keys |= {"seeds" if name == "seed" else name: value for name, value in settings.instance.draw.items()}
    return keys


def sweep_experiment(current: Current) -> Experiment:
    settings = current.settings
    methods = {
        *settings.comparison.methods,
        *(["ssr"] if settings.comparison.protocol == "paper" or not settings.comparison.methods else []),
    }
    low, high = sorted(gamma_range(current))
    grid: dict[str, Any] = {"gamma": log_grid(low, high, settings.comparison.points)}
    if settings.instance.data == "synthetic":
        grid["seeds"] = list(range(settings.instance.seed, settings.instance.seed + settings.comparison.seeds))
    solver = _solver_keys(settings, comparison_engine(current), settings.comparison.gap, settings.comparison.limit)
    return _experiment(
        settings, grid, sorted(methods, key=METHODS.index), solver | {"protocol": settings.comparison.protocol}
    )


def race_experiment(current: Current) -> Experiment:
    settings = current.settings
    solver = _solver_keys(settings, comparison_engine(current), settings.comparison.gap, settings.comparison.limit)
    return _experiment(settings, {"gamma": settings.instance.gamma}, list(METHODS), solver)


def solve_experiment(current: Current) -> Experiment:
    settings = current.settings
    solver = _solver_keys(
        settings, settings.comparison.solve_engine, settings.comparison.solve_gap, settings.comparison.solve_limit
    )
    return _experiment(settings, {"gamma": settings.instance.gamma}, [settings.screening.method], solver)


def gamma_range(current: Current) -> tuple[float, float]:
    low, high = sweep_range(current.problem)
    return current.settings.comparison.low or low, current.settings.comparison.high or high


def comparison_engine(current: Current) -> str:
    """The paper's formulation shows the three phases, so it is the default wherever it fits."""
    d = current.problem.d
    return current.settings.comparison.engine or (
        "paper" if d <= FREE_LICENCE_FEATURES["paper"] and licence.complaint() == "" else "native"
    )


def _solver_keys(settings: Settings, engine: str, gap: float, limit: float) -> dict[str, Any]:
    native = {"name": "native", "node_screening": settings.comparison.node_screening}
    return (native if engine == "native" else {"name": "gurobi", "formulation": engine}) | {
        "gap": gap,
        "time_limit": limit,
    }


def _experiment(settings: Settings, grid: dict[str, Any], methods: list[str], solver: dict[str, Any]) -> Experiment:
    return checked_experiment(
        {
            "version": VERSION,
            "datasets": [source_keys(settings) | {"k": settings.instance.k} | grid],
            "screening": {
                "methods": methods,
                "upper_bound": settings.screening.upper_bound,
                **settings.screening.budgets,
            },
            "solver": solver,
        }
    )


@dataclass(frozen=True)
class Launch:
    """What a job was started with."""

    experiment: Experiment
    data_key: str
    data_name: str


def results_of(job: Job) -> list[Result]:
    return [event for event in list(job.events) if isinstance(event, Result)]


def results_file(job: Job) -> bytes:
    return store.to_bytes(job.about.experiment.to_toml(), job.events[0], results_of(job))
