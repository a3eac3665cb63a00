"""The errors that solvers raise, and the wording of any failure."""


class SolverError(RuntimeError):
    """A solver could not run. The message names the cause and the way forward."""


class NoSeatError(SolverError):
    """Every seat of a shared licence is taken, so the same call may succeed later."""


def failure_text(error: BaseException) -> str:
    """Our own errors explain themselves; any other is named by its type as well."""
    return str(error) if isinstance(error, SolverError | ValueError) else f"{type(error).__name__}: {error}"
