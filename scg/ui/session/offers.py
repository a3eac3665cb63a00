"""What the app offers for a problem, as `solvers.allowed` has it."""

from scg.problem import Problem
from scg.solvers.allowed import allows
from scg.solvers.bounds import RELAXED_BOUNDS
from scg.ui.session.settings import Settings

_OPTIONS = {"plain": "plain bound", "native": "perspective bound", "best": "auto bound"} | {
    name: f"{name} formulation" for name in ("paper", "perspective", "outer", "auto")
}


def engines(problem: Problem) -> list[str]:
    return [engine for engine, option in _OPTIONS.items() if allows(problem, option)]


def relaxations(problem: Problem) -> list[str]:
    return [bound for bound in RELAXED_BOUNDS if allows(problem, f"{bound} bound")]


def nearest_engine(engine: str, problem: Problem) -> str:
    if engine.removesuffix("-if-it-fits") in engines(problem):
        return engine
    return "outer" if engine in ("paper", "perspective") else "native"


def applicable(settings: Settings, problem: Problem) -> Settings:
    """The settings with stand-ins for what the problem lacks. The visitor's own are kept, and return with the data."""
    bound = settings.screening.bound
    return settings.changed(
        bound=bound if bound in relaxations(problem) else "perspective",
        engine=nearest_engine(settings.comparison.engine, problem),
        solve_engine=nearest_engine(settings.comparison.solve_engine, problem),
        least_squares=settings.display.least_squares and allows(problem, "gamma = 0"),
    )
