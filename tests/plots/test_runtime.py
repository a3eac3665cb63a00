import pytest

from scg.experiments.findings import measured_verdict
from scg.plots.phases import phases_figure
from scg.plots.runtime import MEASURES, runtime_figure
from tests.experiments.samples import frame


def test_curves_show_means_quartiles_and_time_outs_and_omit_what_has_not_run():
    runs = frame(
        *[(2, "ssr", seed, seconds, "optimal", 0) for seed, seconds in enumerate([0.1, 0.2, 0.3, 0.4, 1.5])],
        (1, "ssr", 0, 3.0, "time_limit", 0.1),
        (2, "scg", 0, 0.1, "optimal", 0),
        (1, "scg", 0, None, "failed", None),
    )
    traces = runtime_figure(runs, "Total time").data
    named = {trace.name: trace for trace in traces}
    assert list(named["SSR"].y) == pytest.approx([3.0, 0.0036**0.2])
    assert list(traces[0].y) == pytest.approx([3.0, 0.2, 0.4, 3.0])
    assert list(named["SCG"].x) == [2]
    assert list(named["some timed out"].x) == [1]
    assert all(runtime_figure(runs, measure).data for measure in MEASURES)


def test_the_phases_chart_has_medians_named_phases_and_a_count_of_what_was_solved():
    seconds = {3: [0.001] * 3, 2: [0.1, 0.2, 3.0], 1: [3.0, 3.0, 0.5]}
    runs = frame(
        *[
            (gamma, method, seed, each, "time_limit" if each == 3 else "optimal", 0)
            for gamma, times in seconds.items()
            for seed, each in enumerate(times)
            for method in ("ssr", "scg")
        ]
    )
    figure = phases_figure(runs)
    curve, strip = figure.data[:2]
    assert (curve.x, curve.y, strip.text) == ((1, 2, 3), (3.0, 0.2, 0.001), ("1", "2", "3"))
    names = [
        "Mostly<br><b>timed out",
        "Measured:<br><b>too few data sets to tell",
        "Mostly<br><b>instant",
        "of 3 data sets",
    ]
    assert all(name in note.text for name, note in zip(names, figure.layout.annotations, strict=True))


@pytest.mark.parametrize(("finished", "level"), [(0.1, 0.3), (0.35, 0.35)])
def test_a_work_limit_is_named_by_the_time_at_which_it_is_drawn(finished, level):
    stopped = [(1, "ssr", seed, seconds, "time_limit", 0.1) for seed, seconds in enumerate([0.2, 0.3, 0.9])]
    runs = frame(*stopped, (2, "ssr", 0, finished, "optimal", 0)).assign(work_limit=0.08, work=0.05)
    figure, time = phases_figure(runs), f"about {1000 * level:.0f} ms"
    line = figure.layout.shapes[-1]
    assert (line.y0, figure.data[0].y) == (level, (level, finished))
    assert line.label.text == f"limit: {time} <br>for 0.08 work units "
    assert measured_verdict(runs)[0].startswith(f"Measured with a limit of {time}")
