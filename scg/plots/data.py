"""A first look at a dataset."""

import numpy as np
import plotly.graph_objects as go

from scg.datasets import Dataset
from scg.plots.labels import labels_for, plain
from scg.plots.style import GREY, axis, figure
from scg.problem.preparation import standardise


def correlation_figure(data: Dataset, most: int = 12) -> go.Figure:
    """The features most correlated with the target."""
    y = data.y - data.y.mean()
    mean_squares = np.einsum("ij,ij->j", data.X, data.X) / len(y)
    variances = mean_squares - data.X.mean(axis=0) ** 2
    spread = np.sqrt(np.where(variances > 1e-12 * mean_squares, variances, np.inf)) * (y.std() or 1.0)
    correlation = y @ data.X / len(y) / spread
    if data.groups is not None:  # A feature of several columns shows its multiple correlation, which has no sign.
        whitened = standardise(data, centre=True, scale=True)
        multiple = np.sqrt(np.bincount(data.groups, (y @ whitened.X / len(y) / (y.std() or 1.0)) ** 2))
        correlation = np.where(np.bincount(data.groups) > 1, multiple, np.bincount(data.groups, correlation))
    leading = np.argsort(-np.abs(correlation), kind="stable")[:most]
    rows = np.arange(len(leading))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": correlation[leading],
        "y": rows,
        "marker": {"color": GREY},
    }
    labels = labels_for([data.feature_names[j] for j in leading], 24)
    return figure(
        [bars | {"hovertemplate": "%{x:.3f}<extra></extra>"}],
        showlegend=False,
        xaxis=axis(f"correlation with {plain(data.target_name, 30)}"),
        yaxis=axis("", tickvals=rows, ticktext=labels, range=[max(len(rows), most // 2) - 0.5, -0.5]),
    )
