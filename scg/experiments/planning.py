"""Expand an experiment into runs, each tied to the digest of its data."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from cachetools import LRUCache

from scg import datasets
from scg.datasets.dataset import Dataset, standardise
from scg.experiments.records import Run
from scg.experiments.spec import SYNTHETIC_KEYS, DatasetGrid, Experiment
from scg.problem import Problem
from scg.solvers.gurobi.licence import automatic_formulation

Loader = Callable[[], Dataset]
_DRAW = ("n", "d", "k0", "rho", "snr", "seed")


@dataclass(frozen=True)
class Plan:
    """Runs of one dataset are adjacent. Synthetic data is drawn again when needed, not kept."""

    runs: list[Run]
    loaders: dict[str, Loader]
    recent: LRUCache[str, Problem] = field(default_factory=lambda: LRUCache(maxsize=2))

    def problem(self, digest: str) -> Problem:
        """Return a problem on this data; a run replaces its k and γ."""
        if digest not in self.recent:
            data = self.loaders[digest]()
            self.recent[digest] = Problem(data.X, data.y, k=1, gamma=1.0)
        return self.recent[digest]


def make_plan(experiment: Experiment, folder: Path = Path(), given: Dataset | None = None) -> Plan:
    """Files are relative to `folder`. `given` stands in, as it is, for any source that is not synthetic."""
    screening, solver = experiment.screening, experiment.solver
    # SSR goes first, since the paper's protocol measures the others against it.
    methods = sorted(screening.methods, key=lambda method: solver.protocol == "paper" and method != "ssr")
    is_gurobi = solver.name == "gurobi"
    runs, loaders = [], {}
    for grid in experiment.datasets:
        for draw, loader in _sources(grid, folder, given):
            data = loader()
            design = Problem(data.X, data.y, k=1, gamma=1.0).design
            loaders[design.digest] = loader
            # Resolved for the unscreened size, so that one formulation serves every γ and method.
            formulation = (
                automatic_formulation(design.d) if is_gurobi and solver.formulation == "auto" else solver.formulation
            )
            shared = {
                **draw,
                **screening.model_dump(exclude={"methods"}),
                **solver.model_dump(exclude={"name"}),
                "dataset": grid.name or Path(grid.file or "").name,
                "n": design.n,
                "d": design.d,
                "centre": grid.centre,
                "scale": grid.scale,
                "digest": design.digest,
                "relaxation": None if screening.relaxation == "perspective" else screening.relaxation,
                "solver": solver.name,
                "formulation": formulation if is_gurobi else None,
                "bound": None if is_gurobi else solver.bound,
                "node_screening": None if is_gurobi or solver.bound == "plain" else solver.node_screening,
            }
            runs += [Run(k=k, gamma=gamma, method=m, **shared) for k, gamma, m in product(grid.k, grid.gamma, methods)]
    return Plan(list({run.key: run for run in runs}.values()), loaders)


def _sources(grid: DatasetGrid, folder: Path, given: Dataset | None) -> Iterator[tuple[dict[str, Any], Loader]]:
    prepared = partial(standardise, centre=grid.centre, scale=grid.scale)
    if grid.name == "synthetic":

        def drawn(draw: dict[str, Any]) -> Dataset:
            return prepared(datasets.synthetic(**draw))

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
        data = prepared(datasets.read_table(path, grid.target, drop=grid.drop, missing=grid.missing, text=grid.text))
    yield dict.fromkeys(_DRAW), lambda: data
