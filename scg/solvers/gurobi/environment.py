"""The one owner of Gurobi's environments, and plain explanations of its errors."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from scg.errors import NoSeatError, SolverError

if TYPE_CHECKING:
    import gurobipy as gp

# No licence, no connection to its server, and a refusal by the web licence service.
_LICENCE_ERRORS = (10009, 10022, 10030)
_NO_SEAT = re.compile(
    "use limit|tokens .*in use|another gurobi process|too many sessions|active sessions|overage", re.IGNORECASE
)
_WAY_OUT = "The built-in solver needs no licence."
_SYSTEM_FOLDERS = ("/opt/gurobi", "/Library/gurobi", "C:/gurobi")

_thread = threading.local()


def environment() -> "gp.Env":
    """Return this thread's silent environment. Opening one can take seconds, and threads must not share one.

    It is released, with any licence token, by `release` or when the thread ends.
    """
    try:
        import gurobipy as gp
    except ImportError as error:
        raise SolverError(f"Gurobi is not installed: run `pip install gurobipy`. {_WAY_OUT}") from error
    # A forked child inherits the object, but may not use it.
    if getattr(_thread, "process", None) != os.getpid():
        try:
            _thread.environment, _thread.process = gp.Env(params={"OutputFlag": 0}), os.getpid()
        except gp.GurobiError as error:
            raise _licence_error(str(error)) from error
    return _thread.environment


def release() -> None:
    """Close this thread's environment, if it has one, so that another process can have its seat."""
    if getattr(_thread, "process", None) == os.getpid():
        _thread.process = None
        _thread.environment.close()


@contextmanager
def new_model() -> Iterator["gp.Model"]:
    opened = environment()
    import gurobipy as gp

    try:
        with gp.Model(env=opened) as model:
            yield model
    except gp.GurobiError as error:
        if error.errno in _LICENCE_ERRORS:  # It lapsed while in use, so the next call must ask again.
            release()
            raise _licence_error(str(error)) from error
        raise SolverError(f"Gurobi failed: {error}. Try another formulation or the built-in solver.") from error


def _licence_error(complaint: str) -> SolverError:
    return (NoSeatError if _NO_SEAT.search(complaint) else SolverError)(licence_advice(complaint))


def licence_advice(complaint: str) -> str:
    """Name the remedy that fits Gurobi's complaint about its licence."""
    file = _licence_file()
    unset = " and unset GRB_LICENSE_FILE" if "GRB_LICENSE_FILE" in os.environ else ""
    use_free = f"move {file or 'gurobi.lic'} away{unset}: it hides the free licence that pip installs"
    if version := re.search(r"license is for version (\d+)", complaint):
        cause = "is for an older version"
        remedy = f'Run `pip install "gurobipy=={version[1]}.*"`, or {use_free}'
    elif _NO_SEAT.search(complaint):
        cause, remedy = "has no free seat", "Close other programs that use Gurobi, or try again later"
    elif re.search("connect|resolve|timed out|network|server", complaint, re.IGNORECASE):
        cause, remedy = "server cannot be reached", f"Join its network or VPN, or {use_free}"
    elif file is None:
        cause, remedy = "is not usable", "Get a fresh free one with `pip install --upgrade gurobipy`"
    elif "expired" in complaint.lower():
        cause, remedy = "has expired", f"Renew it, or {use_free}"
    else:
        cause, remedy = "is not usable", f"Ask whoever issued it, or {use_free}"
    said = re.split(r"\.\s", complaint)[0].rstrip(".")
    return f"Gurobi's licence {cause} ({said}). {remedy}. {_WAY_OUT}"


def _licence_file() -> Path | None:
    """The file that Gurobi prefers to the licence inside its package, if there is one."""
    if named := os.environ.get("GRB_LICENSE_FILE"):
        return Path(named)
    versioned = [found for folder in map(Path, _SYSTEM_FOLDERS) for found in folder.parent.glob("gurobi[0-9]*")]
    files = (folder / "gurobi.lic" for folder in (Path.cwd(), Path.home(), *map(Path, _SYSTEM_FOLDERS), *versioned))
    return next((file for file in files if os.path.isfile(file)), None)
