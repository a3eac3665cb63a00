"""The lesson's six steps, each a text and a frame. The Learn page and the exported report both show them."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache

import numpy as np
import pandas as pd

from scg.analysis.instance import Analysis
from scg.analysis.lesson import RULES, SURVIVES, every_support, fit_count, search_tree
from scg.formatting import number, plural
from scg.plots import lesson as plots
from scg.plots.frames import Frame
from scg.plots.tree import trees_figure
from scg.relaxation.bounds import is_fractional
from scg.resources import asset

STEPS = {
    "1 Problem": "problem",
    "2 Relaxation": "relaxation",
    "3 SSR": "ssr",
    "4 SCG": "scg",
    "5 Closure": "closure",
    "6 Search": "search",
}
"""Each step's name, by its label."""


def step_markdown(step: str, k: int, frame: Frame) -> str:
    """Return a step's text. Its numbers are HTML places, which follow the frames as γ moves."""
    template = _templates()[step].replace("{{k}}", str(k))
    text = re.sub(r"\{(\{\w+\})\}", lambda match: frame.filled(match[1]), template)
    return f'<div class="lesson-text">\n\n{text}\n</div>'


def step_frames(analysis: Analysis, steps: Iterable[str]) -> dict[str, Frame]:
    """Draw these steps at one γ. Each frame has one figure, named "lesson"."""
    supports = every_support(analysis)
    numbers = _numbers(analysis, supports)
    return {step: _frame(step, analysis, supports, numbers) for step in steps}


@cache
def _templates() -> dict[str, str]:
    return tomllib.loads(asset("lesson.toml"))


def _frame(step: str, analysis: Analysis, supports: pd.DataFrame, numbers: dict[str, object]) -> Frame:
    if step == "problem":
        figure = plots.objectives_figure(supports, analysis.problem.objective(np.zeros(analysis.problem.d)))
    elif step == "relaxation":
        figure = plots.relaxation_figure(analysis.bounds, analysis.data.feature_names)
    elif step == "search":
        trees = {rule: search_tree(analysis, supports, RULES[:count]) for count, rule in enumerate(RULES, start=1)}
        figure = trees_figure(trees)
        numbers = numbers | {f"{rule}_fits": fit_count(tree) for rule, tree in trees.items()}
    else:
        figure = plots.supports_figure(supports, analysis.bounds, RULES[: RULES.index(step) + 1])
    return Frame({"lesson": figure}, {name: str(value) for name, value in numbers.items()})


def _numbers(analysis: Analysis, supports: pd.DataFrame) -> dict[str, object]:
    """The numbers that the lesson's text names."""
    bounds, ssr, scg = analysis.bounds, analysis.cuts("ssr"), analysis.cuts("scg")
    return {rule: (supports.fate == rule).sum() for rule in RULES} | {
        "supports": len(supports),
        "left": (supports.fate == SURVIVES).sum(),
        "optimum": "{" + supports.features[0] + "}",
        "lower": number(bounds.lower),
        "upper": number(bounds.upper),
        "plateau": plural(int(is_fractional(bounds.z).sum()), "feature"),
        "fixed": plural(len(ssr.inclusive + ssr.exclusive), "feature"),
        "longer": plural(sum(len(cut.indices) > 1 for cut in scg.inclusive + scg.exclusive), "longer cut"),
    }
