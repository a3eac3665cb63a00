"""The files of a report, and `scg reproduce`."""

import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest

import scg
from scg.cli import main, reproduce_runtime
from scg.experiments import store
from scg.experiments.records import results_frame
from scg.experiments.spec import read_experiment

STORED = Path(__file__).parents[1] / "stored"
LABEL = r"_<b>$x^{$ & 50% \input{x}"
SPEC = f"""
version = 4
datasets = [{{ name = "synthetic", gamma = [3, 0.9, 0.2], seeds = [0, 1, 2] }}]
solver = {{ bound = "plain", work_limit = 0.02 }}
variants = [{{ method = "ssr" }}, {{ label = '{LABEL}' }}]
"""


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    (folder / "e.toml").write_text(SPEC)
    assert len(scg.run_experiment(folder / "e.toml", out=folder / "e.db", workers=1)) == 18
    return folder / "e.db"


def test_a_report_is_whole_and_keeps_a_label_as_text(results, tmp_path):
    page = scg.report(results, out=tmp_path).read_text(encoding="utf-8")
    for stem in ("curves", "profile", "solved", "gaps"):
        pdf = (tmp_path / f"{stem}.pdf").read_bytes()
        assert (b"/FontFile2" in pdf, b"/Subtype /Image" in pdf, b"/MediaBox [ 0 0 244.8 " in pdf) == (
            True,
            False,
            True,
        )
        assert ElementTree.parse(tmp_path / f"{stem}.svg").getroot().get("width") == "244.8pt"
        assert LABEL in set(pd.read_csv(tmp_path / f"{stem}.csv").variant)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert (
        summary.solved.tolist()
        == scg.read_results(results).query("status == 'optimal'").groupby("position").size().tolist()
    )
    assert set(pd.read_csv(tmp_path / "curves.csv").phase) == {"mostly instant", "middle phase", "mostly timed out"}
    latex = (tmp_path / "summary.tex").read_text(encoding="utf-8")
    assert r"\_\textless{}b\textgreater{}\$x\textasciicircum{}\{\$ \& 50\% \textbackslash{}input\{x\} &" in latex
    assert "lualatex" not in latex
    assert ("<b>$x" in page, "&lt;b&gt;$x" in page, "work_limit = 0.02" in page) == (False, True, True)
    assert not re.search(r"""(src|href)=["']?(?!["']?data:)""", page)


def test_the_command_takes_a_baseline_and_names_the_choices(results, tmp_path, capsys):
    assert main(["report", str(results), "--out", str(tmp_path), "--baseline", "other"]) == 1
    assert "must be one of 'ssr'" in capsys.readouterr().err
    assert main(["report", str(results), "--out", str(tmp_path), "--baseline", LABEL]) == 0
    assert pd.read_csv(tmp_path / "summary.csv").ratio[1] == 1
    scg.report(STORED / "v1.db", tmp_path)
    assert not list(tmp_path.glob("gaps.*"))


@pytest.mark.parametrize("name", ["v1-doubled", "v3-budgets", "v4"])
def test_every_stored_version_is_read_and_reported(name, tmp_path):
    with store.open_file(STORED / f"{name}.db") as file:
        pd.testing.assert_frame_equal(rows := scg.read_results(STORED / f"{name}.db"), results_frame(file.results()))
    scg.report(STORED / f"{name}.db", tmp_path)
    assert pd.read_csv(tmp_path / "summary.csv").runs.sum() == len(rows)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("DELETE FROM runs", "holds no runs yet.*It plans 18 runs"),
        ("UPDATE runs SET status = 'failed', message = 'No licence.'", "Every run in e.db failed.*No licence"),
        ("UPDATE runs SET gamma = 'large'", "wrong kind of value"),
        ("", "is empty"),
    ],
)
def test_a_file_with_nothing_to_report_gets_one_line(change, said, results, tmp_path, capsys):
    copy = Path(shutil.copy(results, tmp_path))
    with closing(sqlite3.connect(copy)) as db, db:
        db.execute(change)
    if not change:
        copy.write_bytes(b"")
    assert main(["report", str(copy), "--out", str(tmp_path / "out")]) == 1
    assert re.fullmatch(f"scg: error: .*{said}.*\n", capsys.readouterr().err)
    assert not (tmp_path / "out").exists()


def test_an_unfinished_file_in_which_nothing_was_solved(results, tmp_path):
    with closing(sqlite3.connect(copy := shutil.copy(results, tmp_path))) as db, db:
        db.execute("DELETE FROM runs WHERE gamma > 0.5")
    assert "unfinished, with 12 runs missing" in scg.report(copy, tmp_path).read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "profile.csv").empty


def test_the_runtime_reproduction_in_small(tmp_path, monkeypatch, capsys):
    small = {}
    for name, path in reproduce_runtime.EXPERIMENTS.items():
        text = re.sub(r"seeds = .*", "seeds = [0, 1, 2]", path.read_text(encoding="utf-8"))
        text = re.sub(r"work_limit = .*", "work_limit = 0.008", text.replace("[100, 300, 500]", "[60, 80]"))
        (tmp_path / path.name).write_text(text.replace("[0.5, 3.5]", "3.5"), encoding="utf-8")
        small[name] = tmp_path / path.name
    monkeypatch.setattr(reproduce_runtime, "EXPERIMENTS", small)
    out = tmp_path / "out"
    assert main(["reproduce", "--runtime", "--out", str(out)]) == 0
    assert len(re.findall("(?s)allow a run 15 minutes.*?with d", capsys.readouterr().out)) == 2
    for folder, solver in ((out, "native"), (out / "gurobi", "gurobi")):
        runs = scg.read_results(folder / "results.db")
        assert (set(runs.solver), len(runs)) == ({solver}, read_experiment(folder / "experiment.toml").run_count)
        assert pd.read_csv(folder / "curves.csv").setting.nunique() == 2
    assert pd.read_csv(out / "curves.csv").groupby("setting").phase.nunique().tolist() == [3, 3]
    assert set(pd.read_csv(out / "gain.csv").d) == {60, 80}


def test_the_cut_tables_as_files(tmp_path, monkeypatch):
    def unavailable(name):
        raise scg.datasets.DataError("offline")

    monkeypatch.setattr(scg.datasets, "load", unavailable)
    assert main(["reproduce", "--seeds", "2", "--out", str(tmp_path)]) == 0
    assert (len(list(tmp_path.glob("*.csv"))), len(list(tmp_path.glob("*.tex")))) == (6, 6)
    figures = pd.read_csv(tmp_path / "cuts-synthetic-d-100-snr-0.5.csv").set_index(["gamma", "figure"])
    assert figures.paper[1.8, "ssr_n_exc"] == 58.3
