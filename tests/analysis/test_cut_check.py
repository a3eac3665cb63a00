import re

import pytest

import scg
from scg.analysis.cut_check import sums
from scg.analysis.instance import Analysis, Pick
from scg.exports.cut_listing import listed
from scg.plots.stack import stack_figure
from scg.plots.style import as_figure


def analysis_of(seed=0, gamma=0.75, scale=1.0, bound="perspective", n=50, d=100, **options):
    data = scg.datasets.synthetic(n=n, d=d, seed=seed)
    problem = scg.Problem(data.X, scale * data.y, 10, gamma, **options)
    return Analysis(data, scg.relax(problem, bound=bound), {})


def by_hand(text):
    """Return the value of a line's left side, and the result that it states."""
    plain = str.maketrans("−·⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-*-0123456789", ",")
    text = re.sub("(×?)10(?=[⁻⁰¹²³⁴-⁹])", lambda power: "e" if power[1] else "1e", text)
    text = re.sub(r"\u00a0\(.*?\)", "", text).translate(plain)
    left, _, right = text.partition(" = ")
    return eval(left), float(right or left)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"seed": 4, "gamma": 0.5},
        {"gamma": 40.0},
        {"scale": 3e6},
        {"scale": 3e-6},
        {"n": 400, "d": 30, "gamma": 0.01, "bound": "split"},
        {"gamma": 3.0, "constraints": scg.Constraints(include=[3], at_most=[((23, 85, 24), 2)])},
    ],
)
def test_the_written_sums_add_up_and_prove_each_cut(options):
    analysis = analysis_of(**options)
    cuts = [analysis.tuple_of(item.pick, "scg") for item in listed(analysis.cuts("scg"))]
    assert any(cut.valid for cut in cuts)
    for cut in (cut for cut in cuts if cut.valid):
        lines = sums(analysis, cut)
        (weight, stated_weight), (c, stated_c) = by_hand(lines.breaking), by_hand(lines.threshold)
        assert weight < c
        assert stated_weight < stated_c
        size = abs(analysis.bounds.threshold)
        assert [weight, stated_weight] == pytest.approx([cut.weight] * 2, abs=2e-3 * size)
        assert [c, stated_c] == pytest.approx([analysis.bounds.threshold] * 2, abs=2e-3 * size)
        for line in (lines.shared, lines.heaviest):
            assert by_hand(line)[0] == pytest.approx(by_hand(line)[1], abs=5e-3 * size)


@pytest.mark.parametrize(("gamma", "is_safe"), [(0.75, True), (0.33, False)])
def test_the_stack_passes_the_line_only_if_the_cut_is_not_safe(gamma, is_safe):
    analysis = analysis_of(gamma=gamma)
    cut = analysis.tuple_of(Pick.of("exclusive", (29, 90)), "scg")
    known, breaking, line, labels, name = as_figure(stack_figure(analysis, cut, "scg")).data
    assert len(known.x) == len(breaking.x) == 10
    assert known.base[-1] + known.x[-1] >= line.x[0]
    assert (breaking.base[-1] + breaking.x[-1] < line.x[0]) == is_safe == ("&lt; c" in labels.text[1])
    assert {text.partition(":")[0] for text in breaking.hovertext[-2:]} == {"x29", "x90"}
    assert "knapsack threshold c" in name.text[0]
