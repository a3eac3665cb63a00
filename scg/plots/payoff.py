"""When cuts pay: each screening method against SSR, solver by solver."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from scg.formatting import METHOD_LABELS, big_number, duration
from scg.plots.style import COLOURS, GREY, Spec, axis, figure, placeholder_figure, rule

_REACH = 3  # Bars stop at 2³ times SSR either way; their labels do not.
_METHODS = ("scg", "closure", "none")


def payoff_figure(table: pd.DataFrame) -> go.Figure:
    """Time and nodes ÷ SSR on a log scale, so that a loss is as long as a gain. `table` is from `payoff_table`."""
    if table.empty:
        return placeholder_figure("No run has finished yet.", "", "")
    labels = list(dict.fromkeys(table.label))
    traces: list[Spec] = []
    for panel, column, text in (("", "total_seconds", duration), ("2", "nodes", lambda n: big_number(int(n)))):
        for method in _METHODS:
            own = table[table.method == method]
            floor = 1.0 if panel else 1e-9
            ratios = own[column].clip(lower=floor) / own[f"{column}_ssr"].clip(lower=floor)
            is_noise = ~(own.is_clear | own.timed_out | own.timed_out_ssr) & (not panel)  # Nodes are counted exactly.
            ratios = ratios.mask((own.timed_out & own.timed_out_ssr) | is_noise, 1.0)
            traces.append(
                {
                    "type": "bar",
                    "orientation": "h",
                    "xaxis": f"x{panel}",
                    "name": METHOD_LABELS[method],
                    "legendgroup": method,
                    "offsetgroup": method,
                    "showlegend": not panel,
                    "y": [labels.index(label) for label in own.label],
                    "x": np.clip(np.log2(ratios.to_numpy()), -_REACH, _REACH),
                    "text": list(map(_ratio_text, ratios, own.timed_out, own.timed_out_ssr, is_noise)),
                    "customdata": [text(value) for value in own[column]],
                    "textposition": "outside",
                    "constraintext": "none",
                    "cliponaxis": False,
                    "marker": {"color": COLOURS[method], "pattern": {"shape": ["/" * out for out in own.timed_out]}},
                    "hovertemplate": "%{customdata}",
                }
            )
    ssr = table[table.method == "ssr"].set_index("label").loc[labels]
    names = [
        f"<b>{label.replace(', ', '</b><br>', 1).replace(', ', ',<br>')}<br>SSR: "
        + ("timed out" if run.timed_out else f"{duration(run.total_seconds)}, {big_number(int(run.nodes))} nodes")
        for label, run in zip(labels, ssr.itertuples(), strict=True)
    ]
    ticks = {
        "tickvals": [-3, -2, -1, 0, 1, 2, 3],
        "ticktext": ["⅛", "¼", "½", "SSR", "2", "4", "8"],
        "range": [-4.6, 5.6],
    }
    return figure(
        traces,
        barmode="group",
        xaxis=axis("← gain · <b>time ÷ SSR</b> · loss →", domain=[0, 0.49], **ticks),
        xaxis2=axis("← gain · <b>nodes ÷ SSR</b> · loss →", domain=[0.51, 1], **ticks),
        yaxis=axis(
            "", tickvals=list(range(len(labels))), ticktext=names, range=[len(labels) - 0.5, -0.5], showgrid=False
        ),
        shapes=[rule("x", 0, GREY, "solid"), rule("x2", 0, GREY, "solid") | {"yref": "y domain"}],
    )


def _ratio_text(ratio: float, timed_out: bool, ssr_timed_out: bool, is_noise: bool) -> str:
    if is_noise:
        return "within the noise"
    if timed_out:
        return "both timed out" if ssr_timed_out else "timed out"
    return f"{'< ' * ssr_timed_out}{ratio:,.{0 if ratio >= 100 else 2 if ratio >= 0.01 else 4}f}×"
