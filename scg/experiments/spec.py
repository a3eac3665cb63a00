"""The experiment file: a versioned TOML description of a grid of runs."""

import math
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import tomlkit
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from scg.datasets.generator import check_synthetic
from scg.datasets.named import CLASSIFICATION, NAMES
from scg.problem import LOSSES
from scg.problem.loss import Trait
from scg.screening import Method
from scg.solvers.allowed import allows
from scg.solvers.bounds import BoundChoice, RelaxedBound

VERSION = 3
MAX_RUNS = 1_000_000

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


class Screening(Section):
    methods: Grid[Method] = ["ssr", "scg"]
    relaxation: RelaxedBound = "perspective"
    upper_bound: Literal["rounding", "local-search"] = "rounding"
    max_inclusive: Natural | None = None
    len_inclusive: Natural = 2
    max_exclusive: Natural | None = None
    len_exclusive: Natural = 3


class Solver(Section):
    name: Literal["native", "gurobi"] = "native"
    bound: BoundChoice = "perspective"
    formulation: Literal["auto", "paper", "perspective", "outer"] = "auto"
    protocol: Literal["symmetric", "paper"] = "symmetric"
    gap: Annotated[float, Field(ge=0, lt=1)] = 0.01
    time_limit: Positive = 60.0
    work_limit: Positive | None = None
    threads: Size = 1
    node_screening: bool = True

    @property
    def worst_seconds(self) -> float:
        """Estimate a solve that reaches its limit, at a second for each unit of work. Only `time_limit` is a bound."""
        return min(self.time_limit, self.work_limit or math.inf)


class Experiment(Section):
    version: Literal[1, 2, 3]
    title: str = ""
    datasets: Annotated[list[DatasetGrid], Field(min_length=1)]
    screening: Screening = Screening()
    solver: Solver = Solver()

    @model_validator(mode="after")
    def _is_runnable(self) -> Self:
        if self.solver.protocol == "paper" and "ssr" not in self.screening.methods:
            raise ValueError('screening.methods must include "ssr" when solver.protocol is "paper"')
        for grid in self.datasets:
            self._check_support_for(grid)
        if self.run_count > MAX_RUNS:
            raise ValueError(f"datasets: the grids hold {self.run_count:,} runs; the limit is {MAX_RUNS:,}")
        return self

    def _check_support_for(self, grid: DatasetGrid) -> None:
        solver = (
            ("formulation", self.solver.formulation) if self.solver.name == "gurobi" else ("bound", self.solver.bound)
        )
        chosen = {"screening.relaxation": ("bound", self.screening.relaxation), f"solver.{solver[0]}": solver}
        for key, (kind, name) in chosen.items():
            if not allows(grid, f"{name} {kind}"):
                usual = "outer" if kind == "formulation" else "perspective"
                cause = "groups" if allows(LOSSES[grid.loss], f"{name} {kind}") else f"the {grid.loss} loss"
                raise ValueError(f'{key}: "{name}" cannot be used with {cause}; use "{usual}"')

    @property
    def run_count(self) -> int:
        return sum(grid.instances for grid in self.datasets) * len(self.screening.methods)

    def with_grids(self, **values: list[Any]) -> "Experiment":
        """Return the experiment with these lists in every dataset."""
        return self.model_copy(update={"datasets": [grid.model_copy(update=values) for grid in self.datasets]})

    def with_methods(self, methods: list[str]) -> "Experiment":
        return self.model_copy(update={"screening": self.screening.model_copy(update={"methods": methods})})

    def to_toml(self) -> str:
        content = self.model_dump(exclude_unset=True, exclude_none=True)
        for grid in content["datasets"]:
            grid |= {key: grid[key][0] for key in ("k", *SYNTHETIC_KEYS) if len(grid.get(key, ())) == 1}
        return tomlkit.dumps(content)


def read_experiment(path: Path) -> Experiment:
    try:
        content = path.read_bytes()
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return checked_experiment(tomllib.loads(content.decode(encoding)))
    except UnicodeDecodeError as error:
        raise ValueError(f"{path.name} is not UTF-8 text (byte {error.start}); save it as UTF-8.") from error
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path.name} is not valid TOML: {error}") from error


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
