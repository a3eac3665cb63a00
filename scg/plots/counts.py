"""Charts of how many supports cuts remove."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scg.formatting import METHOD_LABELS, log10
from scg.plots.labels import plain
from scg.plots.style import COLOURS, Spec, axis, figure, log_axis, marker, power_axis
from scg.screening.counting.count import Count, count_text

_MOST_CUTS = 3000


def funnel_figure(surviving: Mapping[str, Count]) -> go.Figure:
    """Supports of size k left by each method, on a log scale."""
    largest = max(log10(surviving["none"].high), 1)
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": ["All" if method == "none" else METHOD_LABELS[method] for method in surviving],
        "x": [max(log10(count.middle), 0.004 * largest) for count in surviving.values()],
        "text": [count_text(count) + ("" if count.exact else " (bounds)") for count in surviving.values()],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "skip",
        "marker": {"color": [COLOURS[method] for method in surviving]},
    }
    return figure(
        [bars],
        showlegend=False,
        margin={"l": 66, "r": 12, "t": 2, "b": 32},
        xaxis=power_axis("", 0, largest, range=[0, 1.25 * largest]),
        yaxis={"autorange": "reversed", "automargin": True},
    )


def ability_figure(frames: Mapping[str, pd.DataFrame], marginals: Mapping[str, Sequence[Count]]) -> go.Figure:
    """Each cut's ability, in the order of emission. `frames` come from `cut_frame`."""
    traces: list[Spec] = []
    for method, frame in frames.items():
        frame = frame.head(_MOST_CUTS)
        shared = {"type": "scatter", "mode": "markers", "x": np.arange(1, len(frame) + 1)}
        traces.append(
            shared
            | {
                "name": METHOD_LABELS[method],
                "y": frame.log10_ability.to_numpy(),
                "text": np.array([plain(text, 120) for text in frame.inequality]),
                "marker": marker(method, 11 if method == "ssr" else 7),
                "hovertemplate": "%{text}<br>10^%{y:.2f} supports<extra></extra>",
            }
        )
        if counts := marginals.get(method, ())[:_MOST_CUTS]:
            traces.append(
                shared
                | {
                    "name": f"{METHOD_LABELS[method]}, marginal",
                    "y": np.array([log10(count.middle) for count in counts]),
                    "text": np.array([count_text(count) for count in counts]),
                    "marker": marker(method, 6) | {"symbol": "circle-open"},
                    "hovertemplate": "%{text} supports that no earlier cut removes<extra></extra>",
                }
            )
    exponents = np.concatenate([trace["y"] for trace in traces])
    lowest, highest = (exponents.min(), exponents.max()) if len(exponents) else (0, 1)
    pad = max(0.08 * (highest - lowest), 0.6)
    most = max(len(trace["x"]) for trace in traces)
    title = "cut, in order of emission"
    return figure(
        traces,
        xaxis=log_axis(title, 1, most) if most > 30 else axis(title, range=[0, most + 1]),
        yaxis=power_axis("supports removed", lowest, highest, range=[lowest - pad, highest + pad]),
    )
