"""Gurobi's licence as the pages see it: asked for once a server, off the page's path, and remembered."""

import threading
from concurrent.futures import Future, wait

from scg.errors import failure_text
from scg.solvers.gurobi.environment import environment
from scg.solvers.gurobi.licence import is_size_limited

# A local licence answers well within this, so that most visitors never see the question open.
_PATIENCE_SECONDS = 0.5

_lock = threading.Lock()
_complaint: Future[str] | None = None


def complaint() -> str | None:
    """Return what is wrong with Gurobi, "" if nothing is, or None while that is being found out."""
    global _complaint
    with _lock:
        if _complaint is None:
            _complaint = Future()
            threading.Thread(target=_probe, args=(_complaint,), name="scg-licence", daemon=True).start()
            wait([_complaint], _PATIENCE_SECONDS)
        return _complaint.result() if _complaint.done() else None


def retry() -> None:
    global _complaint
    with _lock:
        if _complaint and _complaint.done():
            _complaint = None


def _probe(answer: Future[str]) -> None:
    try:
        environment()
        is_size_limited()
    except Exception as error:
        answer.set_result(failure_text(error))
    else:
        answer.set_result("")
