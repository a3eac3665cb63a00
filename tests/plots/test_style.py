import plotly.graph_objects as go

from scg.plots import style


def test_figures_are_drawn_by_a_plotly_without_its_private_option(monkeypatch):
    real = go.Figure
    monkeypatch.setattr(go, "Figure", lambda data, layout: real(data, layout))
    assert style.figure([{"type": "bar", "y": [3]}]).data[0].y == (3,)
