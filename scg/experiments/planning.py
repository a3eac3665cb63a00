"""Expand an experiment into runs, each tied to the digest of its data."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from cachetools import LRUCache

from scg import datasets
from scg.datasets.dataset import Dataset
from scg.experiments.records import Run, constraints_json, groups_json
from scg.experiments.spec import SYNTHETIC_KEYS, DatasetGrid, Experiment, Setup
from scg.problem import DEFAULT_LOSS, LOSSES, Problem
from scg.problem.constraints import Constraints
from scg.problem.preparation import standardise
from scg.problem.validation import signed_labels
from scg.solvers.backend import solver_of
from scg.solvers.entry import Options, Shape

Loader = Callable[[], Dataset]
_DRAW = ("n", "d", "k0", "rho", "snr", "seed")


@dataclass(frozen=True)
class Plan:
    """Runs of one dataset are adjacent. Synthetic data is drawn again when needed, not kept."""

    runs: list[Run]
    loaders: dict[str, Loader]
    recent: LRUCache[str, Problem] = field(default_factory=lambda: LRUCache(maxsize=2))

    def problem(self, digest: str) -> Problem:
        """Return a problem on this data; `Run.problem` makes a run's own from it."""
        if digest not in self.recent:
            data = self.loaders[digest]()
            self.recent[digest] = Problem(data.X, data.y, k=1, gamma=1.0)
        return self.recent[digest]


def make_plan(experiment: Experiment, folder: Path = Path(), given: Dataset | None = None) -> Plan:
    """Files are relative to `folder`. `given` stands in, as it is, for any source that is not synthetic."""
    setups, runs, loaders = experiment.setups, [], {}
    for grid in experiment.datasets:
        for draw, loader in _sources(grid, folder, given):
            data = loader()
            problem = Problem(data.X, data.y, k=1, gamma=1.0, groups=data.groups)
            design = problem.design
            loaders[design.digest] = loader
            shared: dict[str, Any] = draw | {
                "dataset": grid.name or Path(grid.file or "").name,
                "n": design.n,
                "d": problem.d,
                "centre": grid.centre,
                "scale": grid.scale,
                "digest": design.digest,
                "loss": None if grid.loss == DEFAULT_LOSS else grid.loss,
                "constraints": constraints_json(_checked_constraints(grid, data)),
                "groups": groups_json(problem.groups),
            }
            compared: list[dict[str, Any]] = []
            twins = Counter[str]()
            for position, setup in enumerate(setups):
                own = shared | _settings_of(setup, experiment, Shape(grid.traits, problem.d, problem.width))
                key = Run(k=1, gamma=1.0, **own).key
                compared.append(own | {"repeat": twins[key] or None, "position": position if setup.label else None})
                twins[key] += 1
            # SSR goes first, since the paper's protocol measures the others against it.
            compared.sort(key=lambda own: own["protocol"] == "paper" and own["method"] != "ssr")
            runs += [Run(k=k, gamma=gamma, **own) for k, gamma, own in product(grid.k, grid.gamma, compared)]
    return Plan(list({run.key: run for run in runs}.values()), loaders)


def _settings_of(setup: Setup, experiment: Experiment, shape: Shape) -> dict[str, Any]:
    """Return the fields of a `Run` that a setup decides."""
    keys = setup.solver
    rule, rival = (experiment.plugins.get(name) for name in (setup.method, keys.name))
    solver = solver_of(rival or keys.name)
    options = solver.settled(Options(keys.bound, keys.formulation, keys.node_screening, keys.threads), shape)
    optional = asdict(options) | {"work_limit": keys.work_limit}
    heeded = solver.heeds(options) | {"threads"}
    return {
        **keys.model_dump(exclude={"name"}),
        **{key: value if key in heeded else None for key, value in optional.items()},
        **asdict(setup.budgets),
        "variant": setup.label,
        "relaxation": None if setup.relaxation == "perspective" else setup.relaxation,
        "upper_bound": setup.upper_bound,
        "method": rule.name if rule else setup.method,
        "method_digest": rule and rule.digest,
        "rule_plugin": rule,
        "solver": rival.name if rival else keys.name,
        "solver_digest": rival and rival.digest,
        "solver_plugin": rival,
    }


def check_data(grid: DatasetGrid, folder: Path) -> None:
    """Raise what `make_plan` would about this dataset's file, labels and feature names. It needs no licence."""
    if grid.name == "synthetic":
        if not grid.is_constrained:
            return
        # The narrowest draw has the fewest names, so it stands for all of them.
        grid = grid.model_copy(update={key: [min(getattr(grid, key))] for key in SYNTHETIC_KEYS})
    for _, loader in _sources(grid, folder, None):
        _checked_constraints(grid, loader())


def _checked_constraints(grid: DatasetGrid, data: Dataset) -> Constraints:
    """Look up the names. What the problem would refuse, in the labels too, is refused before anything runs."""
    groups = [(group.features, group.most) for group in grid.at_most]
    pairs = [(feature, needed) for feature, needed in grid.requires]
    try:
        constraints = Constraints.by_name(
            data.feature_names, include=grid.include, exclude=grid.exclude, at_most=groups, requires=pairs
        )
        constraints.check(len(data.feature_names), min(grid.k), data.feature_names)
        if LOSSES[grid.loss].takes_labels:
            signed_labels(data.y)
    except ValueError as error:
        raise ValueError(f"{data.name}: {error}") from error
    return constraints


def _sources(grid: DatasetGrid, folder: Path, given: Dataset | None) -> Iterator[tuple[dict[str, Any], Loader]]:
    labels = LOSSES[grid.loss].takes_labels
    prepared = partial(standardise, centre=grid.centre, scale=grid.scale, loss=grid.loss)
    if grid.name == "synthetic":

        def drawn(draw: dict[str, Any]) -> Dataset:
            return prepared(datasets.synthetic(**draw, group_size=grid.group_size))

        for values in product(*(getattr(grid, key) for key in SYNTHETIC_KEYS)):
            draw = dict(zip(_DRAW, values, strict=True))
            yield draw, partial(drawn, draw)
        return
    if given is not None:
        data = given
    elif grid.name:
        data = prepared(datasets.load(grid.name))
    else:
        path = folder / Path(grid.file or "").expanduser()
        data = prepared(
            datasets.read_table(
                path,
                grid.target,
                drop=grid.drop,
                missing=grid.missing,
                text=grid.text,
                labels=labels,
                factors=grid.factors,
            )
        )
    yield dict.fromkeys(_DRAW), lambda: data
