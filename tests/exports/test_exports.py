import io
import subprocess
import sys
from dataclasses import replace

import gurobipy
import pandas as pd
import pytest

import scg
from scg.analysis.instance import Analysis, Pick
from scg.exports.cut_listing import cuts_latex, download_frame
from scg.exports.lp_model import lp_text
from scg.exports.report import html_report
from scg.exports.snippet import data_file, data_npz, python_snippet
from scg.exports.spreadsheet import to_csv
from scg.plots.style import as_figure
from scg.plots.weights import weights_figure
from scg.problem.preparation import standardise
from scg.ui.session.experiments import source_keys
from scg.ui.session.settings import Settings

AWKWARD = ("<b>x</b>", "$a$", "**x**", "=1+1", "</script>", "a_b%", "x6", "x7")


def analysis_of(data, k, gamma, **budgets):
    return Analysis(data, scg.relax(scg.Problem(data.X, data.y, k, gamma)), budgets)


@pytest.fixture
def awkward():
    data = scg.datasets.synthetic(n=20, d=8, k0=3, snr=1.5, seed=739)
    return analysis_of(replace(data, feature_names=AWKWARD, name="<i>mine</i>"), 3, 0.3)


@pytest.mark.parametrize("method", ["none", "scg", "closure"])
def test_the_lp_file_holds_the_cuts_and_has_the_same_optimum(method, tmp_path):
    analysis = analysis_of(scg.datasets.synthetic(d=30), 5, 0.4)
    cuts = analysis.cuts(method)
    (tmp_path / "model.lp").write_text(lp_text(cuts))
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(tmp_path / "model.lp"), env) as model:
        model.optimize()
        assert model.ObjVal == pytest.approx(scg.solve(analysis.problem).objective, rel=1e-4)
        longer = sum(len(cut.indices) > 1 for cut in cuts.inclusive + cuts.exclusive)
        assert model.NumConstrs == 1 + len(cuts.fixed_in) + longer + len(cuts.prefix) + cuts.knapsack


@pytest.mark.parametrize("source", ["synthetic", "digits", "own"])
def test_the_snippet_reproduces_the_numbers(source, tmp_path):
    settings = Settings().changed(data=source, d=30, seed=3, snr=2.0, centre=True, scale=True, max_exclusive=7)
    raw = scg.datasets.load(source) if source == "digits" else scg.datasets.synthetic(**settings.instance.draw)
    analysis = analysis_of(standardise(raw, **settings.instance.preparation), 4, 0.7, **settings.screening.budgets)
    (tmp_path / data_file(raw)).write_bytes(data_npz(analysis.data))
    snippet = python_snippet(analysis, source_keys(settings, raw), "scg", "native", "rounding")
    lines = subprocess.check_output([sys.executable, "-c", snippet], text=True, cwd=tmp_path).splitlines()
    analysis.seek_optimum(60)
    assert list(map(float, lines[0].split()[1:])) == pytest.approx([analysis.bounds.lower, analysis.bounds.upper])
    assert lines[1].endswith(f" {len(analysis.cuts('scg').inclusive)} 7")
    assert lines[2].endswith(str(analysis.optimum.support))


def test_users_names_stay_text_in_every_export(awkward):
    awkward.seek_optimum(60)
    report = html_report(awkward, "closure", "print(1 < 2)")
    assert "z[&lt;b&gt;x&lt;/b&gt;]" in report
    assert not any(markup in report for markup in ("<b>x</b>", "<i>mine", "z[</script>", "<script src"))
    latex = cuts_latex(awkward.cuts("closure"), AWKWARD)
    assert all(escaped in latex for escaped in (r"\textless{}b\textgreater{}x", r"a\_b\%"))
    hovers = {
        text for trace in as_figure(weights_figure(awkward.cuts("scg"), AWKWARD)).data for text in trace.text or ()
    }
    assert {"&lt;b&gt;x&lt;/b&gt;", "&#36;a&#36;"} <= hovers


def test_the_csv_lists_every_constraint_of_the_closure(awkward):
    cuts = awkward.cuts("closure")
    table = pd.read_csv(io.StringIO(to_csv(download_frame(cuts, AWKWARD))))
    assert table.kind.tolist() == ["inclusive"] + ["prefix"] * len(cuts.prefix) + ["knapsack"]
    assert table.ability[0] == cuts.inclusive[0].ability
    assert table.inequality.iloc[-1].endswith(f"z[$a$] ≥ {cuts.bounds.threshold!r}")


@pytest.fixture
def constrained():
    data = replace(scg.datasets.synthetic(n=20, d=8, k0=3, snr=1.5, seed=739), feature_names=AWKWARD)
    first, second, third = scg.solve(scg.Problem(data.X, data.y, 3, 0.3)).support
    forced_in, forced_out = sorted(set(range(8)) - {first, second, third})[:2]
    constraints = scg.Constraints([forced_in], [forced_out], [([second, third], 1)], [(first, second)])
    return Analysis(data, scg.relax(scg.Problem(data.X, data.y, 3, 0.3, constraints=constraints)), {})


def test_the_lp_file_holds_the_constraints(constrained, tmp_path):
    (tmp_path / "model.lp").write_text(lp_text(constrained.cuts("none")))
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(tmp_path / "model.lp"), env) as model:
        model.optimize()
        assert model.ObjVal == pytest.approx(scg.solve(constrained.problem).objective, rel=1e-4)
    assert "_needs_" in lp_text(constrained.cuts("none"))


def test_the_chart_and_the_report_tell_forced_from_fixed(constrained):
    [held], report = constrained.held, html_report(constrained, "scg", "")
    traces = {trace.name: trace for trace in as_figure(weights_figure(constrained.cuts("ssr"), "abcdefgh")).data}
    assert [name for name, trace in traces.items() if "abcdefgh"[held] in (trace.text or ())] == ["forced in"]
    assert all(words in report for words in ("Always included", "Never included", "At most 1 of", "only with"))
    assert "<b>x</b>" not in report
    assert constrained.rests_on_constraints(constrained.tuple_of(Pick("inclusive", (held,)), "scg"))


@pytest.mark.parametrize("source", ["breast-cancer", "own"])
def test_the_snippet_carries_the_loss_and_the_constraints(source, tmp_path, monkeypatch):
    settings = Settings().changed(data=source, centre=True, scale=True, loss="logistic", include=["mean symmetry"])
    data = standardise(scg.datasets.load("breast-cancer"), centre=True, scale=True, loss="logistic")
    constraints = scg.Constraints.by_name(data.feature_names, include=["mean symmetry"])
    problem = scg.Problem(data.X, data.y, 3, 0.1, loss="logistic", intercept=True, constraints=constraints)
    (tmp_path / data_file(data)).write_bytes(data_npz(data))
    monkeypatch.chdir(tmp_path)
    keys, names = source_keys(settings, data), {}
    exec(python_snippet(Analysis(data, scg.relax(problem), {}), keys, "scg", "native", "rounding"), names)
    assert names["solution"].objective == pytest.approx(scg.solve(problem).objective)
