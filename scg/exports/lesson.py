"""The lesson's six steps for the exported report. They have an instance of their own, so every report has the same."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from scg.analysis.gammas import LESSON_GAMMAS, LESSON_PLAY, slider_marks
from scg.analysis.lesson import lesson_analysis
from scg.plots.lesson_steps import STEPS, step_frames, step_markdown

SEED, K, GAMMA = 739, 3, 0.3
"""The instance that the Learn page opens with."""
_STOPS = LESSON_GAMMAS[2::3]  # Eight a decade, with GAMMA among them. Each stop takes six figures to draw.
_FORMULA = re.compile(r"(\$\$?)(.+?)\1", re.DOTALL)


@dataclass(frozen=True)
class Lesson:
    """The links to the steps and their texts, as HTML, and the slider and frames that `assets/export.js` takes."""

    links: str
    texts: str
    slider: dict[str, object]
    frames: dict[str, list[tuple[float, dict[str, Any]]]]


@cache
def exported_lesson() -> Lesson:
    steps = list(STEPS.values())
    frames = {gamma: step_frames(lesson_analysis(SEED, K, gamma), steps) for gamma in _STOPS}
    texts = {step: _html(step_markdown(step, K, frames[GAMMA][step])) for step in steps}
    return Lesson(
        links="".join(f'<a href="#{step}">{label}</a>' for label, step in STEPS.items()),
        texts="".join(f'<div data-step="{step}">{text}</div>' for step, text in texts.items()),
        slider=slider_marks(GAMMA, _STOPS, LESSON_PLAY),
        frames={step: [(gamma, frames[gamma][step].encoded()) for gamma in _STOPS] for step in steps},
    )


def _html(markdown: str) -> str:
    """Convert Markdown, with its formulas as MathML, which a browser sets without a script or a font of ours."""
    # These are slow to import, and the app's first chart needs neither.
    from latex2mathml.converter import convert
    from markdown_it import MarkdownIt

    def mathml(formula: re.Match[str]) -> str:
        return convert(formula[2].strip(), display="block" if formula[1] == "$$" else "inline")

    return MarkdownIt().render(_FORMULA.sub(mathml, markdown))
