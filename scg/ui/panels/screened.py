"""The screened instance, from which a page and its exports are both drawn."""

import time
from bisect import bisect_left
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from scg.analysis.gammas import slider_gammas
from scg.analysis.instance import Analysis, Pick
from scg.datasets import Dataset
from scg.errors import SolverError
from scg.formatting import number
from scg.problem import Problem
from scg.relaxation.bounds import Bounds
from scg.screening import screen
from scg.screening.cuts import Cuts
from scg.screening.tuples import ScgTuple
from scg.solvers.relaxing import relax_until
from scg.solvers.warmup import warm_up
from scg.ui.markup import literal
from scg.ui.panels import compiling
from scg.ui.panels.guests import guests_now, quick_guests
from scg.ui.server import engine, rules
from scg.ui.server.cache import Shelf, size_of
from scg.ui.session import journal, state
from scg.ui.session.current import Current
from scg.ui.session.experiments import source_keys

RELAX_SECONDS, _PATIENT_SECONDS = 4.0, 60.0
_CVXPY_FEATURES = 1000
_LIVE_FEATURES = {"perspective": 1500, "split": 200, "lifted": 200}


@dataclass(frozen=True)
class Relaxing:
    """The arguments of `relax`, and how long it may take."""

    method: str
    upper_bound: str
    bound: str
    seconds: float = RELAX_SECONDS


@dataclass(frozen=True)
class Screened:
    """An instance with its cuts, as a page shows it.

    `source` holds the data's keys in an experiment file. `is_live` if every γ can be analysed ahead of a drag.
    """

    analysis: Analysis
    method: str
    pick: Pick | None
    relaxing: Relaxing
    source: Mapping[str, Any]
    is_live: bool
    shelf: Shelf

    @property
    def cuts(self) -> Cuts:
        return self.analysis.cuts(self.method)

    @property
    def explained(self) -> ScgTuple | None:
        """The picked cut, safe or not, or else the method's first."""
        return self.analysis.tuple_of(self.pick, self.method)

    def at(self, gamma: float) -> "Screened | None":
        """The same at another γ, in a hurry; or None if the method is a user's rule that has no cuts there in time."""
        here, bounds = self.analysis, self._bounds_at(gamma)
        there = Analysis(here.data, bounds, here.budgets, True, quick_guests(self.shelf, bounds))
        return replace(self, analysis=there) if self.method in there.rules and there.has_answered(self.method) else None

    def _bounds_at(self, gamma: float) -> Bounds:
        problem, relaxing = self.analysis.problem.replace(gamma=gamma), replace(self.relaxing, seconds=RELAX_SECONDS)
        return state.shared(self.shelf, _relax, problem, relaxing)[0]

    def first_cut_above(self) -> float | None:
        """The next stop of the slider at which the method has a cut. SCG stands in for no screening."""
        here, method = self.analysis, "scg" if self.method == "none" else self.method
        if method in here.guests:  # It would have to be asked at every stop.
            return None
        what = (_has_cut, state.key_of((here.problem.identity, here.problem.k, self.relaxing, method, here.budgets)))

        def has_cut(stop: float) -> bool:
            problem = here.problem.replace(gamma=stop)
            return _has_cut(state.shared(self.shelf, _relax, problem, self.relaxing)[0], method, here.budgets)

        return self._first_stop_above(lambda stop: self.shelf.get((what, stop), partial(has_cut, stop), state.visit))

    def safe_gamma(self) -> float | None:
        """The next stop of the slider at which the picked cut is safe."""

        def is_safe(stop: float) -> bool:
            there = Analysis(self.analysis.data, self._bounds_at(stop), self.analysis.budgets)
            return (cut := there.tuple_of(self.pick, "none")) is not None and there.is_safe(cut)

        return self._first_stop_above(is_safe)

    def _first_stop_above(self, holds: Callable[[float], bool]) -> float | None:
        problem = self.analysis.problem
        stops = [stop for stop in slider_gammas(problem) if stop > problem.gamma]
        # Cuts can come and go with γ, so every stop is tried where that is affordable.
        first = 0 if self.is_live else bisect_left(stops, True, key=holds)
        return next(filter(holds, stops[first:]), None)


def screened(current: Current) -> Screened:
    """Relax and screen the instance, or end the page with the reason why that cannot be done."""
    screening, problem = current.settings.screening, current.problem
    seconds = _PATIENT_SECONDS if screening.patient else RELAX_SECONDS
    relaxing = Relaxing(_relaxation(current), screening.upper_bound, screening.bound, seconds)
    is_live = relaxing.method == screening.relaxation == "native" and problem.width <= _LIVE_FEATURES[screening.bound]
    try:
        with nullcontext() if is_live else st.spinner("Solving the relaxation…"):
            bounds, cut_short = state.shared(current.shelf, _relax, problem, relaxing)
    except SolverError as error:
        st.error(literal(str(error)))
        raise state.PageEnds from error
    if cut_short:
        st.warning("The relaxation was stopped early. Bounds and cuts are safe, but weaker than they could be.")
        if not screening.patient:
            journal.button("patient", "Give it a minute", partial(state.change, patient=True))
    source = source_keys(current.settings, current.data)
    guests = guests_now(current.shelf, bounds, screening.method)
    analysis = state.shared(current.shelf, Analysis, current.data, bounds, screening.budgets, True, guests)
    method = screening.method if analysis.has_answered(screening.method) else "none"
    if host := rules.hosts().get(screening.method):
        is_live = is_live and host.is_quick and method == screening.method
    return Screened(analysis, method, current.pick, relaxing, source, is_live, current.shelf)


def pick(data: Dataset, chosen: Pick | None) -> None:
    """Make a cut the one that every page explains."""
    names = [data.feature_names[j] for j in chosen.features] if chosen else []
    state.change(cut=names, cut_kind=chosen.kind if chosen else "exclusive")


def way_back(shown: Screened) -> bool:
    """If the picked cut is not safe, offer a γ at which it is, and to drop it. Return whether it was offered."""
    if not (shown.pick and (cut := shown.explained)) or shown.analysis.is_safe(cut, shown.method):
        return False
    with st.container(key="way-back", horizontal=True):
        if gamma := shown.safe_gamma():
            label = f"Go to γ = {number(gamma)}, where the picked cut is safe"
            journal.button("safe-gamma", label, partial(state.change, gamma=gamma))
        journal.button("drop-cut", "Drop the picked cut", partial(pick, shown.analysis.data, None))
    return True


@size_of.register
def _size_of_bounds(bounds: Bounds) -> int:
    return 2_000 + 24 * bounds.problem.d + 16 * bounds.problem.width


@size_of.register
def _size_of_analysis(analysis: Analysis) -> int:
    """Its cuts are made on first use, so count those that the budgets allow."""
    d, budgets = analysis.problem.d, analysis.budgets
    cuts = 3 * d + (budgets.get("max_exclusive") or 0) + (budgets.get("max_inclusive") or 0)
    return _size_of_bounds(analysis.bounds) + 20_000 + 400 * cuts


def _has_cut(bounds: Bounds, method: str, budgets: Mapping[str, Any]) -> bool:
    cuts = screen(bounds, method, **budgets)
    return bool(cuts.inclusive or cuts.exclusive or cuts.prefix)


def _relax(problem: Problem, relaxing: Relaxing) -> tuple[Bounds, bool]:
    """Return the bounds, and whether time ran out. No earlier γ serves as a start, so the way here does not matter."""
    if relaxing.method == "native":
        warm_up(problem.kernels)  # Loading the compiled code must not count against the relaxation.
    deadline = time.monotonic() + relaxing.seconds

    def is_due() -> bool:
        state.visit()  # A newer request ends the relaxation at once, so that no control waits for it.
        return time.monotonic() > deadline

    bounds = relax_until(is_due, problem, relaxing.method, relaxing.upper_bound, None, relaxing.bound)
    return bounds, relaxing.method == "native" and is_due()


def _relaxation(current: Current) -> str:
    """cvxpy stands in while the engine compiles. It cannot be interrupted, so it gets no large data."""
    screening, is_small = current.settings.screening, current.problem.width <= _CVXPY_FEATURES
    if not engine.is_ready(current.problem.kernels):
        return "cvxpy" if is_small and screening.bound == "perspective" else compiling.wait()
    if screening.relaxation == "cvxpy" and not is_small:
        st.info(f"Beyond {_CVXPY_FEATURES:,} features cvxpy would stall the page, so the native relaxation is shown.")
    return screening.relaxation if is_small else "native"
