"""Users' rules in the app."""

import runpy
import shutil

import pytest

import scg
from scg.analysis.guests import Guest, guest_rule
from scg.analysis.instance import Analysis
from scg.exports.snippet import python_snippet
from scg.plugins import RULES_VARIABLE, find_plugin
from scg.ui.server import rules
from scg.ui.session.launches import results_of
from tests.bench.test_rules import EXAMPLES, MINE
from tests.processes import eventually
from tests.ui.driving import changed, finished, jobs_of, link, opened, rerun, text

PROBE = "probing.py:probe"


@pytest.fixture
def listed(monkeypatch):
    return lambda *references: monkeypatch.setenv(RULES_VARIABLE, ",".join(map(str, references)))


def showing(app, words):
    eventually(lambda: words in text(rerun(app)))
    return app


def test_a_rule_with_witnesses_is_verified_on_screening_and_cuts(listed):
    listed(EXAMPLES / PROBE)
    app = showing(opened("screening", method=PROBE, gamma=1.0), "Your rule probe settles")
    assert "all verified" in text(app)
    assert link(app)["method"] == PROBE
    showing(opened("cuts", method=PROBE, gamma=1.0), "Your rule gave a witness")
    for tab in ("exclusive-pairs", "budgets"):
        showing(opened("cuts", method=PROBE, gamma=1.0, tab=tab), "probe")


def test_a_rule_that_removes_the_optimum_is_unsafe_and_is_otherwise_unverified(listed):
    listed(f"{MINE}:top_twelve")
    app = showing(opened("cuts", method="mine.py:top_twelve", seed=6, gamma=0.3), "top_twelve is unsafe")
    assert app.dataframe[0].value.rule.iloc[0].startswith("Unsafe: never")
    assert "unsafe" not in text(showing(changed(app, gamma=1.5, k=2), "unverified"))


def test_a_rule_that_hangs_or_fails_leaves_the_page_working(listed):
    listed(f"{MINE}:hangs", f"{MINE}:raises", "absent.py:rule")
    app = opened("screening", method="mine.py:hangs")
    assert all(words in text(app) for words in ("hangs is at work", "SSR settles", "That rule is left out"))
    showing(changed(app, method="mine.py:raises"), "raises raised ZeroDivisionError at line")
    assert not any(host.is_quick for host in rules.hosts().values())
    rules.sandbox(rules.hosts()["mine.py:hangs"].plugin).kill()


def test_an_edit_of_the_file_shows_at_the_next_redraw(listed, tmp_path):
    (file := tmp_path / "own.py").write_text("import scg\ndef rule(bounds): return scg.make_cuts(bounds)")
    listed(f"{file}:rule")
    app = showing(opened("screening", method="own.py:rule"), "Your rule rule settles 0.")
    file.write_text("def rule(bounds")
    assert "Its last version is shown" in text(rerun(app))
    file.write_text("import scg\ndef rule(bounds): return scg.screen(bounds, 'ssr')")
    showing(app, "all verified")


def test_a_link_cannot_name_code(tmp_path):
    (tmp_path / "trap.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')\ndef rule(bounds): ...")
    reference = f"{tmp_path / 'trap.py'}:rule"
    app = opened("screening", method=reference, methods=f"ssr,{reference}")
    assert text(app).count("was replaced by the default") == 2
    assert not (tmp_path / "ran").exists()


def test_a_rule_joins_runtime_regimes_and_batch(listed):
    listed(EXAMPLES / PROBE)
    few = {"gamma": 1.6, "low": 1.5, "high": 2.0, "points": 2, "seeds": 1}
    app = finished(opened("runtime", **few))
    assert {r.outcome.status for r in results_of(jobs_of(app)[0]) if r.run.method == PROBE} == {"optimal"}
    assert '"name":"probe"' in app.get("plotly_chart")[0].proto.spec
    assert '"name":"probe"' in finished(opened("regimes", tab="curves", d=20)).get("plotly_chart")[0].proto.spec
    batch = finished(opened("batch", **few))
    assert (PROBE in batch.code[0].value, "Expected: about" in text(batch)) == (True, True)
    assert PROBE not in changed(batch, without=[PROBE]).code[0].value


def test_the_snippet_of_a_users_rule_runs_beside_its_file(tmp_path, monkeypatch, capsys):
    data = scg.datasets.load("digits")
    guest = Guest(guest_rule(find_plugin(PROBE, EXAMPLES)))
    analysis = Analysis(data, scg.relax(scg.Problem(data.X, data.y, 2, 50.0)), {}, guests=[guest])
    shutil.copy(EXAMPLES / "probing.py", tmp_path)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.py").write_text(python_snippet(analysis, {"name": "digits"}, PROBE, "native", "rounding"))
    assert runpy.run_path("s.py")["cuts"].method == "probe"
    assert "solution: optimal" in capsys.readouterr().out
