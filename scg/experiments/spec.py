"""The experiment file: a versioned TOML description of a grid of runs."""

import math
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import tomlkit
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from scg.datasets.generator import check_synthetic
from scg.datasets.named import CLASSIFICATION, NAMES
from scg.plugins import Plugin, find_plugin, is_reference
from scg.problem import LOSSES
from scg.problem.loss import Trait
from scg.screening.rule import BUDGET_KEYS, Budgets
from scg.screening.rules import RULES
from scg.solvers.allowed import allows
from scg.solvers.backend import SOLVERS
from scg.solvers.bounds import BoundChoice, RelaxedBound

VERSION = 4
MAX_RUNS, MAX_VARIANTS, MAX_LABEL = 1_000_000, 1000, 100

T = TypeVar("T")
Grid = Annotated[
    list[T],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
    AfterValidator(lambda values: list(dict.fromkeys(values))),
]
"""One value or a list of them."""

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Size = Annotated[int, Field(ge=1, le=10**9)]
Natural = Annotated[int, Field(ge=0, le=10**18)]


def _entry_or_reference(table: Mapping[str, object]) -> AfterValidator:
    def checked(name: str) -> str:
        if name not in table and not is_reference(name):
            raise ValueError(f"it should be one of {', '.join(table)}, or FILE:FUNCTION; not {name!r:.80}")
        return name

    return AfterValidator(checked)


MethodName = Annotated[str, _entry_or_reference(RULES)]
SolverName = Annotated[str, _entry_or_reference(SOLVERS)]

SYNTHETIC_KEYS = ("n", "d", "k0", "rho", "snr", "seeds")
_FILE_KEYS = ("target", "drop", "missing", "text", "factors")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True)


class AtMost(Section):
    features: Annotated[list[str], Field(min_length=1)]
    most: Natural


class DatasetGrid(Section):
    """One source of data. γ is listed here because its scale depends on the data."""

    name: str | None = None
    file: str | None = None
    gamma: Grid[Annotated[float, Field(ge=1e-60, le=1e60)]]
    k: Grid[Size] = [10]
    centre: bool = False
    scale: bool = False
    loss: Literal["squared", "logistic"] = "squared"
    include: list[str] = []
    exclude: list[str] = []
    at_most: list[AtMost] = []
    requires: list[Annotated[list[str], Field(min_length=2, max_length=2)]] = []
    n: Grid[Size] = [50]
    d: Grid[Size] = [100]
    k0: Grid[Size] = [10]
    rho: Grid[Annotated[float, Field(gt=-1, lt=1)]] = [0.5]
    snr: Grid[Positive] = [3.5]
    seeds: Grid[Natural] = [0]
    group_size: Size = 1
    target: str | int | None = None
    drop: list[str] = []
    missing: Literal["auto", "drop-rows", "drop-columns", "fill"] = "auto"
    text: Literal["drop", "one-hot", "factors"] = "drop"
    factors: list[str] = []

    @model_validator(mode="after")
    def _keys_fit_the_source(self) -> Self:
        if (self.name is None) == (self.file is None):
            raise ValueError("give either name or file")
        if self.name is not None and self.name not in NAMES:
            raise ValueError(f"name must be one of {', '.join(NAMES)}, not {self.name!r}")
        foreign = (() if self.name == "synthetic" else (*SYNTHETIC_KEYS, "group_size")) + (
            () if self.file else _FILE_KEYS
        )
        if misplaced := self.model_fields_set.intersection(foreign):
            raise ValueError(f"{', '.join(sorted(misplaced))} cannot be set for {self.name or 'a file'}")
        if LOSSES[self.loss].takes_labels and self.name not in (None, *CLASSIFICATION):
            raise ValueError(f'loss "{self.loss}" needs two classes: a file, {" or ".join(CLASSIFICATION)}')
        for d in (min(self.d), max(self.d)):
            check_synthetic(max(self.n), d, max(self.k0), 0.0, 1.0, 0, self.group_size)
        return self

    @property
    def traits(self) -> frozenset[Trait]:
        return LOSSES[self.loss].traits | {Trait.RIDGE}

    @property
    def groups(self) -> int | None:
        """The columns in a synthetic feature, if there are several. A file's groups are known only once it is read."""
        return self.group_size if self.group_size > 1 else None

    @property
    def is_constrained(self) -> bool:
        return bool(self.include or self.exclude or self.at_most or self.requires)

    @property
    def instances(self) -> int:
        return math.prod(len(getattr(self, key)) for key in ("gamma", "k", *SYNTHETIC_KEYS))


class ScreeningKeys(Section):
    relaxation: RelaxedBound = "perspective"
    upper_bound: Literal["rounding", "local-search"] = "rounding"
    max_inclusive: Grid[Natural] | None = None
    len_inclusive: Grid[Natural] = [2]
    max_exclusive: Grid[Natural] | None = None
    len_exclusive: Grid[Natural] = [3]


class Screening(ScreeningKeys):
    methods: Grid[MethodName] = ["ssr", "scg"]


class SolverKeys(Section):
    bound: BoundChoice = "perspective"
    formulation: Literal["auto", "paper", "perspective", "outer"] = "auto"
    protocol: Literal["symmetric", "paper"] = "symmetric"
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.01
    time_limit: Positive = 60.0
    work_limit: Positive | None = None
    threads: Size = 1
    node_screening: bool = True


class Solver(SolverKeys):
    name: SolverName = "native"

    @property
    def worst_seconds(self) -> float:
        """Estimate a solve that reaches its limit, at a second for each unit of work. Only `time_limit` is a bound."""
        return min(self.time_limit, self.work_limit or math.inf) if self.name in SOLVERS else self.time_limit


class Variant(SolverKeys, ScreeningKeys):
    """One [[variants]] table. The keys that it sets override those of [screening] and [solver]."""

    label: Annotated[str, Field(max_length=MAX_LABEL, pattern=r"\S")] | None = None
    method: MethodName = "scg"
    solver: SolverName = "native"

    def overrides(self, keys: type[Section]) -> dict[str, Any]:
        return {key: getattr(self, key) for key in keys.model_fields if key in self.model_fields_set}


@dataclass(frozen=True)
class Setup:
    """One method with all its settings. It has a label unless it is one of a plain list of `methods`."""

    label: str | None
    method: str
    relaxation: str
    upper_bound: str
    budgets: Budgets
    solver: Solver


class Experiment(Section):
    version: Literal[1, 2, 3, 4]
    title: str = ""
    datasets: Annotated[list[DatasetGrid], Field(min_length=1)]
    screening: Screening = Screening()
    solver: Solver = Solver()
    variants: Annotated[list[Variant], Field(min_length=1)] | None = None
    # No file can set this, so validating an experiment never makes it able to run code.
    _plugins: dict[str, Plugin] = PrivateAttr(default_factory=dict)

    @model_validator(mode="after")
    def _is_runnable(self) -> Self:
        if self.variants and "methods" in self.screening.model_fields_set:
            raise ValueError("give either screening.methods or [[variants]], not both")
        setups = list(islice(self._setups(), MAX_VARIANTS + 1))
        if len(setups) > MAX_VARIANTS:
            raise ValueError(f"the methods, variants and lists of budgets make over {MAX_VARIANTS:,} variants")
        _check_labels(setups)
        _check_baselines(setups, bool(self.variants))
        for setup, grid in product(setups, self.datasets):
            _check_support(setup, grid)
        if self.run_count > MAX_RUNS:
            raise ValueError(f"datasets: the grids hold {self.run_count:,} runs; the limit is {MAX_RUNS:,}")
        return self

    @property
    def setups(self) -> list[Setup]:
        """What is compared. A list of budgets gives a setup for each value, if the method takes budgets."""
        return list(self._setups())

    def _setups(self) -> Iterator[Setup]:
        variants = self.variants or [Variant(method=method) for method in self.screening.methods]
        is_labelled = self.variants or any(len(getattr(self.screening, key) or ()) > 1 for key in BUDGET_KEYS)
        namesakes = Counter(variant.method for variant in variants if not variant.label)
        for variant in variants:
            screening = self.screening.model_copy(update=variant.overrides(ScreeningKeys))
            name = {"name": variant.solver} if "solver" in variant.model_fields_set else {}
            solver = self.solver.model_copy(update=variant.overrides(SolverKeys) | name)
            grids = {key: getattr(screening, key) or [None] for key in BUDGET_KEYS}
            takes_budgets = variant.method in RULES and RULES[variant.method].takes_budgets
            for values in islice(product(*grids.values()), None if takes_budgets else 1):
                budgets = dict(zip(grids, values, strict=True))
                told = {key: value for key, value in budgets.items() if takes_budgets and len(grids[key]) > 1}
                if not variant.label and namesakes[variant.method] > 1:
                    told = _short(variant.model_dump(exclude_unset=True, exclude={"method"})) | told
                label = ", ".join([variant.label or variant.method, *(f"{key} {told[key]}" for key in told)])
                how = screening.relaxation, screening.upper_bound, Budgets(**budgets), solver
                yield Setup(label if is_labelled else None, variant.method, *how)

    @property
    def instances(self) -> int:
        return sum(grid.instances for grid in self.datasets)

    @property
    def run_count(self) -> int:
        return self.instances * len(self.setups)

    @property
    def threads(self) -> int:
        """The most threads that a run uses."""
        return max(setup.solver.threads for setup in self.setups)

    @property
    def references(self) -> list[str]:
        """The users' functions that it names, as in "mine.py:probe"."""
        names = (name for setup in self.setups for name in (setup.method, setup.solver.name))
        return list(dict.fromkeys(filter(is_reference, names)))

    @property
    def plugins(self) -> Mapping[str, Plugin]:
        return self._plugins

    def with_plugins(self, plugins: Mapping[str, Plugin]) -> "Experiment":
        """Return the experiment with leave to run these functions, which are keyed by their `references`."""
        other = self.model_copy()
        other._plugins = {reference: plugins[reference] for reference in self.references}
        return other

    def with_grids(self, **values: list[Any]) -> "Experiment":
        """Return the experiment with these lists in every dataset."""
        return self.model_copy(update={"datasets": [grid.model_copy(update=values) for grid in self.datasets]})

    def with_methods(self, methods: list[str]) -> "Experiment":
        return self.model_copy(update={"screening": self.screening.model_copy(update={"methods": methods})})

    def to_toml(self) -> str:
        content = self.model_dump(exclude_unset=True, exclude_none=True)
        content |= {key: _short(content[key]) for key in ("screening", "solver") if key in content}
        content |= {key: list(map(_short, content[key])) for key in ("datasets", "variants") if key in content}
        return tomlkit.dumps(content)


def _short(table: dict[str, Any]) -> dict[str, Any]:
    """Put a table's names first, and write a grid of one value as that value."""
    names = {key: table[key] for key in ("name", "label", "method", "methods", "solver") if key in table}
    single = [key for key in ("k", *SYNTHETIC_KEYS, *BUDGET_KEYS) if len(table.get(key) or ()) == 1]
    return names | table | {key: table[key][0] for key in single}


def _check_labels(setups: Sequence[Setup]) -> None:
    for label, count in Counter(setup.label for setup in setups if setup.label).items():
        if count > 1:
            raise ValueError(f'variants: {count} have the label "{label}"; give each its own')
    for setup in setups:
        if setup.label in RULES and setup.label != setup.method:
            raise ValueError(f'variants: the label "{setup.label}" is the name of another method than "{setup.method}"')


def _check_baselines(setups: Sequence[Setup], has_variants: bool) -> None:
    """Raise a ValueError if a setup under the paper's protocol has no SSR with the same settings to be measured by."""
    bare = [replace(setup, label=None, budgets=Budgets()) for setup in setups]
    for setup, own in zip(setups, bare, strict=True):
        if setup.solver.protocol == "paper" and replace(own, method="ssr") not in bare:
            raise ValueError(
                f'variants: with protocol "paper", "{setup.label}" needs a variant of "ssr" with the same settings'
                if has_variants
                else 'screening.methods must include "ssr" when solver.protocol is "paper"'
            )


def _check_support(setup: Setup, grid: DatasetGrid) -> None:
    chosen = {"screening.relaxation": ("bound", setup.relaxation)}
    if setup.solver.name in SOLVERS and (kind := SOLVERS[setup.solver.name].choice):
        chosen[f"solver.{kind}"] = kind, getattr(setup.solver, kind)
    for key, (kind, name) in chosen.items():
        if not allows(grid, f"{name} {kind}"):
            usual = "outer" if kind == "formulation" else "perspective"
            cause = "groups" if allows(LOSSES[grid.loss], f"{name} {kind}") else f"the {grid.loss} loss"
            raise ValueError(f'{key}: "{name}" cannot be used with {cause}; use "{usual}"')


def read_experiment(path: Path) -> Experiment:
    """Read a file, and find the users' functions that it names. They are run only when the experiment is."""
    try:
        content = path.read_bytes()
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        experiment = checked_experiment(tomllib.loads(content.decode(encoding)))
    except UnicodeDecodeError as error:
        raise ValueError(f"{path.name} is not UTF-8 text (byte {error.start}); save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path.name} is not valid TOML: {error}") from error
    return experiment.with_plugins({name: find_plugin(name, path.parent) for name in experiment.references})


def checked_experiment(content: dict[str, Any]) -> Experiment:
    """Validate the tables of an experiment file, or raise a ValueError that names the keys at fault."""
    version = content.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(f"version: this file has version {version}, and this release reads {VERSION}. Upgrade.")
    try:
        return Experiment.model_validate(content)
    except ValidationError as error:
        faults = []
        for fault in error.errors()[:5]:
            key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
            cause = "unknown key" if fault["type"] == "extra_forbidden" else fault["msg"].removeprefix("Value error, ")
            faults.append(f"{key[1:]}: {cause}" if key else cause)
        raise ValueError("; ".join(faults)) from error
