"""One run of an experiment: its settings and what came of it."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import groupby
from operator import attrgetter

import numpy as np
import pandas as pd

from scg.arrays import Indices
from scg.datasets.dataset import Dataset
from scg.plugins import Plugin
from scg.problem import DEFAULT_LOSS, Problem
from scg.problem.constraints import Constraints
from scg.problem.preparation import problem_on
from scg.screening.rule import BUDGET_KEYS, Budgets, Rule
from scg.screening.rules import RULES, rule_of
from scg.solvers.backend import Backend
from scg.solvers.entry import Options

_BUNDLED = (("diabetes-64", 442, 64), ("digits", 1797, 64), ("breast-cancer", 569, 30), ("odd-digits", 1797, 64))

FAILED = "failed"
NO_SEAT = "no_seat"
"""Gurobi's licence had no free seat. It is never stored: the runner tries the run again, or records it as failed."""
FINISHED = ("optimal", "conditional")
"""The statuses of a search that ran to its end. The second relied on cuts that nothing proves."""
UNSAFE = "unsafe"
"""Its claim is refuted by another run's better support. It is never stored, since later runs may show it."""
UNPROVED = ("feasible", "refuted", UNSAFE)
"""The statuses of a run that returned in time, but with no valid proof."""
MATCHED = "matched"
"""Under the paper's protocol: passed SSR's final gap, without reaching the experiment's own."""


@dataclass(frozen=True)
class Run:
    """Everything that decides a result, and its label. A solver's settings that do not apply are None.

    A run that is read from a file names users' functions, but has none to call.
    """

    dataset: str
    n: int
    d: int
    k0: int | None
    rho: float | None
    snr: float | None
    seed: int | None
    centre: bool
    scale: bool
    digest: str
    k: int
    gamma: float
    method: str
    upper_bound: str
    max_inclusive: int | None
    len_inclusive: int
    max_exclusive: int | None
    len_exclusive: int
    solver: str
    formulation: str | None
    node_screening: bool | None
    protocol: str
    gap: float
    time_limit: float
    threads: int
    bound: str | None = None
    work_limit: float | None = None
    relaxation: str | None = None  # None for the paper's
    loss: str | None = None  # None for squares
    constraints: str | None = None  # see `constraints_json`
    groups: str | None = None  # see `groups_json`
    variant: str | None = None  # the label, and its place among the experiment's; None in a plain list of methods
    position: int | None = None
    repeat: int | None = None  # counts the earlier runs on this problem that would have the same key
    method_digest: str | None = None  # of the source of a user's function
    solver_digest: str | None = None
    rule_plugin: Plugin | None = field(default=None, compare=False, repr=False)
    solver_plugin: Plugin | None = field(default=None, compare=False, repr=False)

    @property
    def name(self) -> str:
        return self.variant or self.method

    @property
    def rule(self) -> Rule:
        return rule_of(self.rule_plugin or self.method)

    @property
    def budgets(self) -> Budgets:
        return Budgets(*(getattr(self, key) for key in BUDGET_KEYS))

    @property
    def backend(self) -> Backend:
        return Backend(self.solver_plugin or self.solver, options_of(self))

    @property
    def needs(self) -> "Run | None":
        """SSR's run, if this one is measured against it by the paper's protocol."""
        if self.protocol != "paper" or self.method == "ssr":
            return None
        return replace(self, method="ssr", variant=None, repeat=None, method_digest=None, rule_plugin=None)

    def problem(self, data: Problem) -> Problem:
        """Return the instance to solve. `data` is any problem on the run's data."""
        if not (self.loss or self.constraints or self.groups):
            return data.replace(k=self.k, gamma=self.gamma)
        constraints = Constraints(**json.loads(self.constraints or "{}"))
        runs = np.array(json.loads(self.groups)) if self.groups else None
        groups = None if runs is None else np.repeat(runs[:, 0], runs[:, 1])
        grouped = Dataset(data.X, data.y, (), groups=groups)
        return problem_on(grouped, self.k, self.gamma, self.loss or DEFAULT_LOSS, self.centre, constraints)

    @cached_property
    def key(self) -> str:
        """Identifies the run in a results file, so how it is computed is part of that format."""
        ignored = ("variant", "position", *("digest",) * has_recipe(self), *ignored_by(self.method))
        values = zip(SETTINGS, _settings_of(self), strict=True)
        settings = {name: value for name, value in values if value is not None and name not in ignored}
        return hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Outcome:
    """Measurements are None when the run failed."""

    status: str
    message: str = ""
    objective: float | None = None
    lower_bound: float | None = None
    final_gap: float | None = None
    nodes: int | None = None
    support: str | None = None  # a JSON list
    pre_seconds: float | None = None
    solve_seconds: float | None = None
    cpu_seconds: float | None = None
    root_gap: float | None = None
    n_inclusive: int | None = None
    n_exclusive: int | None = None
    l_inclusive: float | None = None
    l_exclusive: float | None = None
    package_version: str = ""
    solver_version: str = ""
    hardware: str = ""
    finished_at: str = ""
    work: float | None = None
    unverified: int | None = None  # cuts that nothing proves
    final_bound: str | None = None  # `Solution.bound`. The app shows it, but results files do not hold it.


@dataclass(frozen=True)
class Result:
    run: Run
    outcome: Outcome

    def row(self) -> list[object]:
        return [*_settings_of(self.run), *_measures_of(self.outcome)]


SETTINGS = [each.name for each in fields(Run) if each.compare]
MEASURES = [each.name for each in fields(Outcome) if each.name != "final_bound"]
_settings_of, _measures_of = attrgetter(*SETTINGS), attrgetter(*MEASURES)

_ADDED = (
    *("bound", "work_limit", "work", "relaxation", "loss", "constraints", "groups"),
    *("variant", "position", "repeat", "method_digest", "solver_digest", "unverified"),
)
"""Columns that version 1 lacks. They come last, so that the others keep their places in an export."""


def ignored_by(method: str) -> tuple[str, ...]:
    """Name the settings that are recorded with a method's runs, but have no effect on them."""
    return () if method in RULES and RULES[method].takes_budgets else BUDGET_KEYS


def options_of(run: Run | pd.Series) -> Options:
    bound, formulation = (value if isinstance(value, str) else "auto" for value in (run.bound, run.formulation))
    return Options(bound, formulation, bool(pd.notna(run.node_screening) and run.node_screening), run.threads)


def constraints_json(constraints: Constraints) -> str | None:
    """The kinds that are used, by index as supports are; None if there are none. It is part of a run's key."""
    kinds = {kind: getattr(constraints, kind) for kind in ("include", "exclude", "at_most", "requires")}
    return json.dumps({kind: rules for kind, rules in kinds.items() if rules}) if constraints else None


def groups_json(groups: Indices | None) -> str | None:
    """Each run of adjacent columns of one feature, as [feature, columns]. It is part of a run's key."""
    if groups is None:
        return None
    return json.dumps([[feature, len(list(run))] for feature, run in groupby(groups.tolist())], separators=(",", ":"))


def has_recipe(run: Run | pd.Series) -> bool:
    """Do the settings alone name the data? Its last bits, and so its digest, then depend on the processor."""
    return bool(pd.notna(run.seed)) or (run.dataset, run.n, run.d) in _BUNDLED


def sources(runs: pd.DataFrame) -> pd.Series:
    """Return the digest of each run's data, or "" where `has_recipe`. A file's contents may change under one name."""
    is_bundled = pd.MultiIndex.from_frame(runs[["dataset", "n", "d"]]).isin(_BUNDLED)
    return runs.digest.mask(runs.seed.notna() | is_bundled, "")


def results_frame(results: Iterable[Result]) -> pd.DataFrame:
    """One row a run. Its `variant` is the label, or the method where there is none."""
    return frame_of([result.row() for result in results])


def frame_of(rows: Sequence[Sequence[object]]) -> pd.DataFrame:
    """Like `results_frame`, from the values of `SETTINGS` and `MEASURES`."""
    frame = pd.DataFrame(rows, columns=SETTINGS + MEASURES)
    frame = frame[[name for name in frame if name not in _ADDED] + list(_ADDED)]
    frame = frame.assign(variant=frame.variant.where(frame.variant.notna(), frame.method).astype(frame.method.dtype))
    kinds: dict[object, str] = {float | None: "float64", int | None: "Int64", bool | None: "boolean"}
    return frame.astype({f.name: kinds[f.type] for f in fields(Run) + fields(Outcome) if f.type in kinds})
