"""The error that solvers raise."""


class SolverError(RuntimeError):
    """A solver could not run. The message names the cause and the way forward."""
