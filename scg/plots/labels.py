"""Users' text on a chart: shortened, still distinct, and never read as Plotly's HTML or as TeX."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from itertools import takewhile


def plain(text: str, longest: int = 60) -> str:
    return escape(_shortened(text, longest), quote=False).replace("$", "&#36;")


def labels_for(names: Sequence[str], longest: int) -> list[str]:
    """Return `distinct_labels` for Plotly."""
    return [plain(label, len(label)) for label in distinct_labels(names, longest)]


def distinct_labels(names: Sequence[str], longest: int) -> list[str]:
    """Shorten distinct names so that they can be told apart."""
    labels = [_shortened(name, longest) for name in names]
    for alike in _clashes(labels):
        # Start a little before the place where they differ.
        letters = zip(*(names[i] for i in alike), strict=False)
        start = max(sum(1 for _ in takewhile(lambda column: len(set(column)) == 1, letters)) - longest // 4, 0)
        for i in alike:
            rest = names[i][start:]
            labels[i] = "…" * (start > 0) + (rest if len(rest) < longest else rest[: longest - 2] + "…")
    for alike in _clashes(labels):
        for number, i in enumerate(alike, start=1):
            labels[i] += f" ({number})"
    return labels


def _shortened(text: str, longest: int) -> str:
    """Keep both ends, since names in a family tend to differ in a year or a number at the end."""
    tail = longest // 2
    return text if len(text) <= longest else f"{text[: longest - tail - 1]}…{text[len(text) - tail :]}"


def _clashes(labels: Sequence[str]) -> list[list[int]]:
    positions = defaultdict(list)
    for i, label in enumerate(labels):
        positions[label].append(i)
    return [alike for alike in positions.values() if len(alike) > 1]
