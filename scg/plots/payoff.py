"""When cuts pay: each screening method against SSR, solver by solver."""

import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scg.experiments.variants import legend
from scg.formatting import big_number, duration
from scg.plots.labels import plain
from scg.plots.style import GREY, Spec, axis, figure, placeholder_figure, rule

_REACH = 3  # Bars stop at 2³ times SSR either way; their labels do not.
_BARS = 0.74  # of a solver's row; the rest is for its name


def payoff_figure(table: pd.DataFrame) -> go.Figure:
    """Time and nodes ÷ SSR on a log scale, so that a loss is as long as a gain. `table` is from `payoff_table`."""
    if table.empty:
        return placeholder_figure("No run has finished yet.", "", "")
    labels = list(dict.fromkeys(table.label))
    # No screening comes last, as it is usually the longest.
    others = sorted(
        ((name, each) for name, each in legend(table).items() if name != "ssr"), key=lambda e: e[0] == "none"
    )
    traces: list[Spec] = []
    for panel, column, text in (("", "seconds", duration), ("2", "nodes", lambda n: big_number(int(n)))):
        for method, shown in others:
            own = table[table.variant == method]
            floor = 1.0 if panel else 1e-9
            ratios = own[column].clip(lower=floor) / own[f"{column}_base"].clip(lower=floor)
            is_noise = ~(own.is_clear | own.timed_out | own.timed_out_base) & (not panel)  # Nodes are counted exactly.
            ratios = ratios.mask((own.timed_out & own.timed_out_base) | is_noise, 1.0)
            traces.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "xaxis": f"x{panel}",
                    "name": plain(shown.credited, 30),
                    "legendgroup": method,
                    "offsetgroup": method,
                    "showlegend": not panel,
                    "y": [labels.index(label) for label in own.label],
                    "x": np.clip(np.log2(ratios.to_numpy()), -_REACH, _REACH),
                    "text": list(map(_ratio_text, ratios, own.timed_out, own.timed_out_base, is_noise)),
                    "customdata": [text(value) for value in own[column]],
                    "textposition": "outside",
                    "textfont": {"color": shown.look.colour},  # A bar of no length has no other colour.
                    "constraintext": "none",
                    "cliponaxis": False,
                    "marker": {"color": shown.look.colour, "pattern": {"shape": ["/" * out for out in own.timed_out]}},
                    "hovertemplate": "%{customdata}",
                }
            )
    ssr = table[table.method == "ssr"].set_index("label")
    # Each solver's name has a line of its own above its bars, which leaves a narrow screen's width to the bars.
    above = {"xref": "paper", "x": 0, "xanchor": "left", "showarrow": False}
    names = [above | {"y": row - 0.5, "text": _heading(label, ssr.loc[label])} for row, label in enumerate(labels)]
    ticks = {"tickvals": [-_REACH, 0, _REACH], "ticktext": ["⅛×", "SSR", "8×"], "tickangle": 0, "range": [-6.5, 7.5]}
    zeros = [
        rule(panel, 0, GREY, "solid") | {"yref": "y", "y0": row - _BARS / 2, "y1": row + _BARS / 2}
        for panel in ("x", "x2")
        for row in range(len(labels))
    ]
    return figure(
        traces,
        barmode="group",
        bargap=1 - _BARS,
        margin={"l": 0, "r": 4, "t": 30, "b": 54},
        xaxis=axis("← gain · <b>time</b> · loss →", domain=[0, 0.49], showgrid=False, **ticks),
        xaxis2=axis("← gain · <b>nodes</b> · loss →", domain=[0.51, 1], showgrid=False, **ticks),
        yaxis=axis("", visible=False, range=[len(labels) - 0.6, -0.65]),
        shapes=zeros,
        annotations=names,
    )


def _heading(label: str, ssr: pd.Series) -> str:
    name = re.sub(r"built-in solver, | \(.*\)", "", label)
    result = "timed out" if ssr.timed_out else f"{duration(ssr.seconds)}, {big_number(int(ssr.nodes))} nodes"
    return f"<b>{name[0].upper()}{name[1:]}</b> (SSR {result})"


def _ratio_text(ratio: float, timed_out: bool, ssr_timed_out: bool, is_noise: bool) -> str:
    if is_noise:
        return "in the noise"
    if timed_out:
        return "both timed out" if ssr_timed_out else "timed out"
    return f"{'< ' * ssr_timed_out}{ratio:,.{0 if ratio >= 100 else 2 if ratio >= 0.01 else 4}f}×"
