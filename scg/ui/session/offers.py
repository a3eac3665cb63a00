"""What the app offers for a problem. Some bounds and formulations need squares, or no constraints."""

from scg.problem import Problem
from scg.ui.session.settings import Settings


def is_ordinary(problem: Problem) -> bool:
    """The plain and split bounds, and so the forecasts, exist only for unconstrained squares."""
    return problem.loss.is_quadratic and not problem.constraints


def engines(problem: Problem) -> list[str]:
    native = ["plain", "native", "best"] if is_ordinary(problem) else ["native"]
    return native + (["paper", "perspective", "outer", "auto"] if problem.loss.is_quadratic else ["outer"])


def nearest_engine(engine: str, problem: Problem) -> str:
    if engine in engines(problem) or (engine == "paper-if-it-fits" and problem.loss.is_quadratic):
        return engine
    return "outer" if engine in ("paper", "perspective", "auto") else "native"


def applicable(settings: Settings, problem: Problem) -> Settings:
    """The settings with stand-ins for what the problem lacks. The visitor's own are kept, and return with the data."""
    if is_ordinary(problem):
        return settings
    return settings.changed(
        bound="perspective",
        engine=nearest_engine(settings.comparison.engine, problem),
        solve_engine=nearest_engine(settings.comparison.solve_engine, problem),
        least_squares=settings.display.least_squares and problem.loss.is_quadratic,
    )
