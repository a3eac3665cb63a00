"""What a notebook shows: the chart, and results as short summaries."""

import pytest

import scg


@pytest.fixture(scope="module")
def bounds():
    data = scg.datasets.synthetic()
    return scg.relax(scg.Problem(data.X, data.y, 10, 0.75))


def test_the_chart_marks_the_cuts_and_keeps_names_as_text(bounds):
    figure = scg.plot(scg.screen(bounds), [f"<i>{j}" for j in range(100)])
    assert figure.layout.title.text == "SCG at γ = 0.75: 2 always in, 55 never in, and 35 cuts on combinations"
    assert {trace.name: trace.text for trace in figure.data}["always in"] == ("&lt;i&gt;23", "&lt;i&gt;85")
    assert "<b>&lt;i&gt;14</b>" in [text for trace in figure.data for text in trace.text]
    with pytest.raises(ValueError, match="each of the 100 features, not 1"):
        scg.plot(scg.screen(bounds), ["a"])


def test_every_kind_of_cuts_can_be_drawn(bounds):
    own = scg.make_cuts(bounds, inclusive=[(1, 2)], exclusive=[tuple(range(12)), (23,)])
    for cuts in (own, scg.screen(bounds, "closure"), scg.screen(scg.relax(bounds.problem.replace(gamma=0)), "none")):
        assert f"{len(cuts.fixed_out)} never in" in scg.plot(cuts).layout.title.text


def test_summaries_do_not_hide_a_doubt(bounds):
    cuts = scg.make_cuts(scg.relax(bounds.problem, cutoff=4.5), exclusive=[(23,)])
    assert repr(cuts).endswith("objective of at most 4.5\n  unverified: 1 cut")
    assert repr(cuts.bounds).endswith("for the cutoff 4.5")
    assert str(scg.solve(bounds.problem, screening=cuts)).startswith("Solution: conditional")
