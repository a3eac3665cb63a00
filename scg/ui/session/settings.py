"""Everything that decides a view, grouped by what it belongs to. Links and widgets name a setting by its key."""

import csv
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from scg.datasets.named import CLASSIFICATION, NAMES, usual_loss
from scg.screening.rules import METHODS
from scg.solvers.bounds import RelaxedBound
from scg.ui.server import rules

OWN_DATA, HIERARCHICAL_DATA = "own", "diabetes-64"
MAX_K, MAX_N, MAX_D, MAX_CUTS, MAX_LENGTH, MAX_SEED = 50, 1000, 5000, 5000, 10, 999_999
MAX_GROUP_SIZE = 5

Gamma = Annotated[float, Field(ge=1e-60, le=1e60)]
Budget = Annotated[int, Field(ge=0, le=MAX_CUTS)]
Length = Annotated[int, Field(ge=1, le=MAX_LENGTH)]
Gap = Annotated[float, Field(ge=0, le=0.5)]
Seconds = Annotated[float, Field(ge=0.01, le=86_400)]


def _names_from_text(names: Any) -> tuple[str, ...]:
    """A link holds names as a row of CSV, since they may contain commas."""
    try:
        return tuple(dict.fromkeys(next(csv.reader([names])) if isinstance(names, str) else names))
    except csv.Error as error:
        raise ValueError("it should be names between commas") from error


def _offered(name: str) -> str:
    """Accept a rule's name only if the server was started with it, so that a link never adds a rule."""
    if name not in METHODS and name not in rules.hosts():
        raise ValueError(f"it should be one of {', '.join(rules.offered())}")
    return name


Method = Annotated[str, AfterValidator(_offered)]
Names = Annotated[tuple[str, ...], BeforeValidator(_names_from_text)]
Kind = Literal["exclusive", "inclusive"]
Engine = Literal["plain", "native", "best", "auto", "paper", "perspective", "outer"]
"""Our search with the plain bound, the perspective one or its own choice, or one of Gurobi's formulations."""


class Group(BaseModel):
    """None stands for a value that follows the data."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InstanceSettings(Group):
    data: str = "synthetic"
    gamma: Gamma | None = None
    k: Annotated[int, Field(ge=1, le=MAX_K)] = 10
    n: Annotated[int, Field(ge=5, le=MAX_N)] = 50
    d: Annotated[int, Field(ge=5, le=MAX_D)] = 100
    snr: Annotated[float, Field(ge=0.1, le=100)] = 3.5
    rho: Annotated[float, Field(ge=0, le=0.99)] = 0.5
    seed: Annotated[int, Field(ge=0, le=MAX_SEED)] = 0
    group_size: Annotated[int, Field(ge=1, le=MAX_GROUP_SIZE)] = 1
    centre: bool = False
    scale: bool = False
    loss: Literal["squared", "logistic"] = "squared"
    include: Names = ()
    exclude: Names = ()
    hierarchy: bool = False

    @field_validator("data")
    @classmethod
    def _is_known(cls, name: str) -> str:
        if name not in (*NAMES, OWN_DATA):
            raise ValueError(f"it should be one of {', '.join(NAMES)}")
        return name

    @property
    def draw(self) -> dict[str, Any]:
        """The arguments of `synthetic`."""
        draw = {"n": self.n, "d": self.d, "k0": min(10, self.d), "rho": self.rho, "snr": self.snr, "seed": self.seed}
        return draw | ({"group_size": self.group_size} if self.group_size > 1 else {})

    @property
    def is_constrained(self) -> bool:
        return bool(self.include or self.exclude or self.hierarchy)

    @property
    def preparation(self) -> dict[str, Any]:
        return {"centre": self.centre, "scale": self.scale}


class Reading(Group):
    """Which table of the visitor's is meant, and how its file is read. An empty option is left to detection."""

    table: str = ""  # its identity
    encoding: str = ""
    separator: str = ""
    decimal: Literal["", ".", ","] = ""
    header: Literal["", "none"] | Annotated[int, Field(ge=0)] = ""
    sheet: str = ""
    target: str = ""
    drop: Names | None = None
    factors: Names = ()
    missing: Literal["auto", "drop-rows", "drop-columns", "fill"] = "auto"
    text: Literal["factors", "drop", "one-hot"] = "factors"
    constant: Literal["keep", "drop"] = "keep"


class ScreeningSettings(Group):
    method: Method = "scg"
    upper_bound: Literal["rounding", "local-search"] = "rounding"
    bound: RelaxedBound = "perspective"
    relaxation: Literal["native", "cvxpy"] = "native"
    max_inclusive: Budget | None = None
    len_inclusive: Length = 2
    max_exclusive: Budget | None = None
    len_exclusive: Length = 3
    patient: bool = False  # Give the relaxation a minute.

    @property
    def budgets(self) -> dict[str, int | None]:
        return self.model_dump(include={"max_inclusive", "len_inclusive", "max_exclusive", "len_exclusive"})


class ComparisonSettings(Group):
    # Sweeps and races.
    engine: Engine | Literal["paper-if-it-fits"] = "plain"
    gap: Gap = 0.01
    limit: Seconds | None = None
    batch_limit: Annotated[float, Field(ge=0, le=86_400)] = 900.0
    """The limit that Regimes plans for, unless `limit` is set. At 0 it plans for the sweep's own."""
    limit_unit: Literal["seconds", "minutes"] | None = None
    by_work: bool = True
    node_screening: bool = True
    protocol: Literal["symmetric", "paper"] = "symmetric"
    methods: tuple[Method, ...] = METHODS
    without: Names = ()  # users' rules that a sweep leaves out
    low: Gamma | None = None
    high: Gamma | None = None
    points: Annotated[int, Field(ge=2, le=100)] = 12
    seeds: Annotated[int, Field(ge=1, le=100)] | None = None
    with_gurobi: bool = False
    # Solving one instance.
    solve_engine: Engine = "best"
    solve_gap: Gap = 1e-4
    solve_limit: Seconds = 60.0

    @field_validator("methods", mode="before")
    @classmethod
    def _from_text(cls, methods: Any) -> tuple[str, ...]:
        given = [name for name in methods.split(",") if name] if isinstance(methods, str) else methods
        return tuple(sorted(set(given), key=lambda name: METHODS.index(name) if name in METHODS else 0))


class SelectionSettings(Group):
    criterion: Literal["cv-1se", "cv", "bic", "ebic", "aic"] = "cv-1se"
    keep: Names = ()  # features to use although they look like identifiers
    groups: str = ""  # the table's column whose equal values stay in one fold


class LessonSettings(Group):
    """The lesson has an instance of its own."""

    gamma: Annotated[float, Field(ge=0.01, le=10, alias="lesson_gamma")] = 0.3
    k: Annotated[int, Field(ge=1, le=5, alias="lesson_k")] = 3
    seed: Annotated[int, Field(ge=0, le=MAX_SEED, alias="lesson_seed")] = 739
    held_in: Annotated[Names | None, Field(alias="lesson_in")] = None
    held_out: Annotated[Names, Field(alias="lesson_out")] = ()
    kind: Annotated[Kind, Field(alias="lesson_kind")] = "exclusive"
    unlimited: Annotated[bool, Field(alias="lesson_unlimited")] = False
    step: Annotated[int, Field(ge=1, alias="lesson_step")] = 1


class DisplaySettings(Group):
    large: bool = False
    invite: bool = False  # Show the address as a QR code.
    all_ranks: bool = False
    least_squares: bool = False
    cut: Names = ()  # the features of the cut that was clicked
    cut_kind: Kind = "exclusive"
    find: str = ""
    measure: str = ""
    curve: str = ""
    baseline: str = ""
    scene: str = ""
    open: Names = ()  # the folds that are open


class Settings(Group):
    instance: InstanceSettings = InstanceSettings()
    reading: Reading = Reading()
    screening: ScreeningSettings = ScreeningSettings()
    comparison: ComparisonSettings = ComparisonSettings()
    selection: SelectionSettings = SelectionSettings()
    lesson: LessonSettings = LessonSettings()
    display: DisplaySettings = DisplaySettings()

    def value(self, key: str) -> Any:
        group, name = KEYS[key]
        return getattr(getattr(self, group), name)

    def changed(self, **changes: Any) -> "Settings":
        """Return a validated copy with new values for these keys."""
        groups = self.model_dump(by_alias=True)
        for key, value in changes.items():
            groups[KEYS[key][0]][key] = value
        return Settings(**groups)

    def moved(self, **changes: Any) -> "Settings":
        """Like `changed`, but also reset the settings that these changes outdate."""
        resets = {key: Settings().value(key) for causes, keys in _OUTDATES if causes & changes.keys() for key in keys}
        return self.changed(**resets | changes)


KEYS = {
    field.alias or name: (group_name, name)
    for group_name, group in Settings()
    for name, field in type(group).model_fields.items()
}
"""Each setting's group and name, by its key."""
_OUTDATES = (
    ({"data"}, ("centre", "scale", "loss", "include", "exclude", "hierarchy", "keep", "groups", "find", "patient")),
    ({"data"}, tuple(Reading.model_fields.keys() - {"text"})),
    ({"data", "centre", "scale", "loss"}, ("gamma", "low", "high")),
    ({"data", "table", "n", "d", "snr", "rho", "seed", "group_size"}, ("cut", "cut_kind")),
    ({"lesson_k", "lesson_seed", "lesson_kind"}, ("lesson_step",)),
)
"""A change of any of the first settings resets the second ones."""


def opening_settings(data: str) -> dict[str, Any]:
    """How a named dataset opens, where that is not the default."""
    return {"loss": usual_loss(data), "centre": True, "scale": True} if data in CLASSIFICATION else {}


def cause(error: ValidationError) -> str:
    fault = error.errors()[0]
    if fault["type"] == "greater_than_equal":
        return f"it should be at least {fault['ctx']['ge']:g}"
    if fault["type"] == "less_than_equal":
        return f"it should be at most {fault['ctx']['le']:g}"
    return fault["msg"].removeprefix("Value error, ").replace("Input", "it")
