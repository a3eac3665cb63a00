"""Everything that decides a view, and its form as a link.

A link leaves out settings that are at their default, so names and defaults are part of its versioned format.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from scg.datasets.named import NAMES
from scg.screening import METHODS

LINK_VERSION = "1"
OWN_DATA = "own"
MAX_K, MAX_N, MAX_D, MAX_CUTS, MAX_LENGTH, MAX_SEED = 50, 1000, 5000, 5000, 10, 999_999

Gamma = Annotated[float, Field(ge=1e-60, le=1e60)]
Budget = Annotated[int, Field(ge=0, le=MAX_CUTS)]
Length = Annotated[int, Field(ge=1, le=MAX_LENGTH)]
Gap = Annotated[float, Field(ge=0, le=0.5)]
Seconds = Annotated[float, Field(ge=0.01, le=86_400)]
Engine = Literal["native", "auto", "paper", "perspective", "outer"]
"""The native solver, or one of Gurobi's formulations."""

_ALWAYS_IN_LINK = ("data", "gamma", "k")


class Settings(BaseModel):
    """None stands for a value that follows the data."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    data: str = "synthetic"
    gamma: Gamma | None = None
    k: Annotated[int, Field(ge=1, le=MAX_K)] = 10
    method: Literal["none", "ssr", "scg", "closure"] = "scg"
    n: Annotated[int, Field(ge=5, le=MAX_N)] = 50
    d: Annotated[int, Field(ge=5, le=MAX_D)] = 100
    snr: Annotated[float, Field(ge=0.1, le=100)] = 3.5
    rho: Annotated[float, Field(ge=0, le=0.99)] = 0.5
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 0
    centre: bool = False
    scale: bool = False
    upper_bound: Literal["rounding", "local-search"] = "rounding"
    relaxation: Literal["native", "cvxpy"] = "native"
    max_inclusive: Budget | None = None
    len_inclusive: Length = 2
    max_exclusive: Budget | None = None
    len_exclusive: Length = 3
    large: bool = False
    all_ranks: bool = False
    marginal: bool = False
    # Solving one instance.
    solve_engine: Engine = "native"
    solve_gap: Gap = 1e-4
    solve_limit: Seconds = 60.0
    # Sweeps and races.
    engine: Engine | None = None
    gap: Gap = 0.01
    limit: Seconds = 3.0
    node_screening: bool = True
    protocol: Literal["symmetric", "paper"] = "symmetric"
    methods: tuple[Literal["none", "ssr", "scg", "closure"], ...] = ("ssr", "scg")
    low: Gamma | None = None
    high: Gamma | None = None
    points: Annotated[int, Field(ge=2, le=100)] = 12
    seeds: Annotated[int, Field(ge=1, le=100)] = 1
    # The lesson's own instance.
    lesson_gamma: Annotated[float, Field(ge=0.01, le=10)] = 0.3
    lesson_k: Annotated[int, Field(ge=1, le=5)] = 3
    lesson_seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 739

    @field_validator("data")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in (*NAMES, OWN_DATA):
            raise ValueError(f"it should be one of {', '.join(NAMES)}")
        return name

    @field_validator("methods", mode="before")
    @classmethod
    def _from_text(cls, methods: Any) -> tuple[str, ...]:
        given = [name for name in methods.split(",") if name] if isinstance(methods, str) else methods
        return tuple(sorted(set(given), key=lambda name: METHODS.index(name) if name in METHODS else 0))

    @property
    def budgets(self) -> dict[str, int | None]:
        return self.model_dump(include={"max_inclusive", "len_inclusive", "max_exclusive", "len_exclusive"})

    @property
    def draw(self) -> dict[str, Any]:
        """The arguments of `synthetic`."""
        return {
            "n": self.n,
            "d": self.d,
            "k0": min(10, self.d),
            "rho": self.rho,
            "snr": self.snr,
            "seed": self.seed,
        }

    @property
    def preparation(self) -> dict[str, bool]:
        return {"centre": self.centre, "scale": self.scale}

    def changed(self, **changes: Any) -> "Settings":
        return Settings(**(self.model_dump() | changes))


def to_link(settings: Settings) -> dict[str, str]:
    values = settings.model_dump(include=set(_ALWAYS_IN_LINK)) | settings.model_dump(exclude_defaults=True)
    texts = {
        name: ",".join(value) if isinstance(value, tuple) else str(value)
        for name, value in values.items()
        if value is not None
    }
    return {"v": LINK_VERSION} | texts


def from_link(query: Mapping[str, str]) -> tuple[Settings, list[str]]:
    """Return the settings, and a sentence for each part of the link that could not be honoured."""
    settings, complaints = Settings(), []
    if query.get("v", LINK_VERSION) != LINK_VERSION:
        complaints.append(f"This link has version {query['v'][:20]}, not {LINK_VERSION}, so the view may differ.")
    for name, text in query.items():
        if name in Settings.model_fields:
            try:
                settings = settings.changed(**{name: text})
            except ValidationError as error:
                complaints.append(f"The link's {name} = {text[:40]} was replaced by the default: {cause(error)}.")
    if unknown := [name[:20] for name in query if name not in (*Settings.model_fields, "v", "tab")]:
        complaints.append(f"The link has unknown settings, which were ignored: {', '.join(unknown[:5])}.")
    return settings, complaints


def cause(error: ValidationError) -> str:
    fault = error.errors()[0]
    if fault["type"] == "greater_than_equal":
        return f"it should be at least {fault['ctx']['ge']:g}"
    if fault["type"] == "less_than_equal":
        return f"it should be at most {fault['ctx']['le']:g}"
    return fault["msg"].removeprefix("Value error, ").replace("Input", "it")
