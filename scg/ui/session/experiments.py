"""From the settings to an experiment."""

from typing import Any

from scg.analysis.gammas import log_grid, sweep_range
from scg.datasets import Dataset
from scg.datasets.named import CLASSIFICATION
from scg.experiments.spec import VERSION, Experiment, checked_experiment
from scg.exports.snippet import data_file
from scg.problem import DEFAULT_LOSS, LOSSES
from scg.screening.rules import RULES
from scg.solvers.gurobi.licence import fits_free_licence
from scg.ui.server import licence, rules
from scg.ui.session.constraints import constraint_keys
from scg.ui.session.current import Current
from scg.ui.session.offers import engines, nearest_engine
from scg.ui.session.settings import OWN_DATA, Settings

NATIVE_ENGINES = ("plain", "native", "best")
FORECAST_METHODS = tuple(name for name in RULES if name != "none")
_SINGLE_INSTANCE_LIMITS = {"race": 20.0, "payoff": 2.0}


def source_keys(settings: Settings, data: Dataset) -> dict[str, Any]:
    """The dataset's keys in an experiment file. Own data is exported as prepared."""
    loss, model = settings.instance.loss, constraint_keys(settings.instance, data.feature_names)
    if loss != DEFAULT_LOSS or settings.instance.data in CLASSIFICATION:
        model = {"loss": loss} | model
    if settings.instance.data == OWN_DATA:
        # Centring again changes nothing, and asks for the intercept.
        has_intercept = settings.instance.centre and not LOSSES[loss].absorbs_intercept
        return {"file": data_file(data)} | ({"centre": True} if has_intercept else {}) | model
    keys = {"name": settings.instance.data} | {
        name: True for name, chosen in settings.instance.preparation.items() if chosen
    }
    if settings.instance.data == "synthetic":
        keys |= {"seeds" if name == "seed" else name: value for name, value in settings.instance.draw.items()}
    return keys | model


def sweep_experiment(current: Current, view: str = "sweep") -> Experiment:
    """Unless the visitor has set a range, its values of γ only say where the search for the transition starts."""
    settings, comparison = current.settings, current.settings.comparison
    methods = swept_methods(settings) if view == "sweep" else [*FORECAST_METHODS, *_guests(settings)]
    methods = sorted(
        {*methods, *["ssr"] * (comparison.protocol == "paper" or not methods)}, key=[*rules.offered()].index
    )
    low, high = sweep_range(current.problem)
    if view == "sweep":
        low, high = sorted((comparison.low or low, comparison.high or high))
    grid: dict[str, Any] = {"gamma": log_grid(low, high, comparison.points)}
    if settings.instance.data == "synthetic":
        grid["seeds"] = list(range(settings.instance.seed, settings.instance.seed + seed_count(current)))
    solver = _compared(current, comparison_engine(current), view) | {"protocol": comparison.protocol}
    return _experiment(current, grid, methods, solver)


def swept_methods(settings: Settings) -> list[str]:
    """Our rules that the visitor has chosen, and the users' that they have not switched off."""
    return list(dict.fromkeys([*settings.comparison.methods, *_guests(settings)]))


def _guests(settings: Settings) -> list[str]:
    return [name for name in rules.hosts() if name not in settings.comparison.without]


def regime_experiment(current: Current) -> Experiment:
    """What the Regimes page forecasts: the sweep, with the limit of a batch, for the methods that screen."""
    return sweep_experiment(current, "forecast")


def race_experiment(current: Current) -> Experiment:
    return _at_current_gamma(current, _compared(current, comparison_engine(current), "race"))


def payoff_experiments(current: Current) -> list[Experiment]:
    """One experiment for each solver, from the weakest bound to the strongest."""
    chosen = ["plain"]
    if current.settings.comparison.with_gurobi:
        chosen = ["paper", "plain", nearest_engine("auto", current.problem)]
    solvers = [_compared(current, engine, "payoff") for engine in chosen if engine in engines(current.problem)]
    solvers += [_compared(current, "native", "payoff") | {"node_screening": everywhere} for everywhere in (False, True)]
    return [_at_current_gamma(current, solver) for solver in solvers]


def solve_experiment(current: Current) -> Experiment:
    settings, comparison = current.settings, current.settings.comparison
    limits = {"gap": comparison.solve_gap, "time_limit": comparison.solve_limit}
    solver = _solver_keys(settings, comparison.solve_engine) | limits
    return _experiment(current, {"gamma": current.problem.gamma}, [settings.screening.method], solver)


def proof_experiment(current: Current) -> Experiment:
    """The instance and the limits of `solve_experiment`. A proof does not depend on the solver or the method."""
    comparison = current.settings.comparison
    solver = {"gap": comparison.solve_gap, "time_limit": comparison.solve_limit}
    return _experiment(current, {"gamma": current.problem.gamma}, ["ssr"], solver)


def comparison_engine(current: Current) -> str:
    engine = current.settings.comparison.engine
    if engine != "paper-if-it-fits":
        return engine
    fits = fits_free_licence("paper", current.problem.d, current.problem.width)
    return "paper" if fits and licence.complaint() == "" else "native"


def wants_gurobi(current: Current) -> bool:
    return current.settings.comparison.engine not in NATIVE_ENGINES


def seed_count(current: Current) -> int:
    if current.settings.instance.data != "synthetic":
        return 1
    return current.settings.comparison.seeds or (5 if comparison_engine(current) in NATIVE_ENGINES else 1)


def limit_of(current: Current, view: str) -> float:
    """By default a native sweep takes under half a minute however many seeds it has, and a race has time to finish."""
    if limit := current.settings.comparison.limit:
        return limit
    if view == "forecast" and current.settings.comparison.batch_limit:
        return current.settings.comparison.batch_limit
    if view in _SINGLE_INSTANCE_LIMITS:
        return _SINGLE_INSTANCE_LIMITS[view]
    return round(max(0.4 / seed_count(current), 0.08), 2) if comparison_engine(current) in NATIVE_ENGINES else 1.0


def _compared(current: Current, engine: str, view: str) -> dict[str, Any]:
    """Under a work limit, the time limit is only a safeguard."""
    comparison, limit = current.settings.comparison, limit_of(current, view)
    # A batch is planned in plain seconds, since that is what its owner has to budget.
    by_work = comparison.by_work and not (view == "forecast" and comparison.batch_limit and not comparison.limit)
    limits = {"work_limit": limit, "time_limit": round(20 * limit, 2)} if by_work else {"time_limit": limit}
    return _solver_keys(current.settings, engine) | {"gap": comparison.gap} | limits


def _solver_keys(settings: Settings, engine: str) -> dict[str, Any]:
    if bound := {"native": "perspective", "best": "auto"}.get(engine):
        return {"name": "native", "bound": bound, "node_screening": settings.comparison.node_screening}
    return {"name": "native", "bound": engine} if engine == "plain" else {"name": "gurobi", "formulation": engine}


def _at_current_gamma(current: Current, solver: dict[str, Any]) -> Experiment:
    """The run with no screening is usually the longest, so it goes last."""
    return _experiment(
        current, {"gamma": current.problem.gamma}, [*FORECAST_METHODS, *_guests(current.settings), "none"], solver
    )


def _experiment(current: Current, grid: dict[str, Any], methods: list[str], solver: dict[str, Any]) -> Experiment:
    settings = current.settings
    experiment = checked_experiment(
        {
            "version": VERSION,
            "datasets": [source_keys(settings, current.data) | {"k": settings.instance.k} | grid],
            "screening": {
                "methods": methods,
                **({} if settings.screening.bound == "perspective" else {"relaxation": settings.screening.bound}),
                "upper_bound": settings.screening.upper_bound,
                **settings.screening.budgets,
            },
            "solver": solver,
        }
    )
    return experiment.with_plugins({name: host.plugin for name, host in rules.hosts().items()})
