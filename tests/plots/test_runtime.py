import pytest

from scg.plots.runtime import MEASURES, runtime_figure
from tests.experiments.samples import frame


def test_curves_show_means_quartiles_and_time_outs_and_omit_what_has_not_run():
    runs = frame(
        *[(2, "ssr", seed, seconds, "optimal", 0) for seed, seconds in enumerate([0.1, 0.2, 0.3, 0.4, 1.5])],
        (1, "ssr", 0, 3.0, "time_limit", 0.1),
        (2, "scg", 0, 0.1, "optimal", 0),
        (1, "scg", 0, None, "failed", None),
    )
    traces = runtime_figure(runs, "Total").data
    named = {trace.name: trace for trace in traces}
    assert list(named["SSR"].y) == pytest.approx([3.0, 0.0036**0.2])
    assert list(traces[0].y) == pytest.approx([3.0, 0.2, 0.4, 3.0])
    assert list(named["SCG"].x) == [2]
    assert list(named["time-out"].x) == [1]
    assert all(runtime_figure(runs, measure).data for measure in MEASURES)
