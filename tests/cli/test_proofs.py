"""`scg prove`, `scg verify`, and the files of `scg screen`."""

import json
import re
import zipfile

import numpy as np
import pandas as pd
import pyscipopt
import pytest

import scg
from scg.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    data = scg.datasets.synthetic(n=30, d=8, k0=3)
    frame = pd.DataFrame(data.X.round(3), columns=["=a", *"bcdefgh"]).assign(
        town=list("pqr") * 10, price=data.y.round(3)
    )
    frame.to_csv("mine.csv", index=False)
    frame.assign(c=frame.c.mask(frame.index == 4, 9.0)).to_csv("edited.csv", index=False)

    def run(command):
        code = main(command.split())
        return code, "".join(capsys.readouterr())

    return run


def test_a_proof_is_verified_and_tied_to_its_table(run):
    assert run("prove mine.csv --k 3 --gamma 0 --centre --scale --text factors --include b")[0] == 0
    code, printed = run("verify proof.npz mine.csv --text factors")
    assert code == 0
    assert "at most k = 3 features, include [1]" in printed
    assert "exactly mine, centred and scaled, with the target price" in printed
    code, printed = run("verify proof.npz edited.csv --text factors")
    assert (code, "other data than edited" in printed, "c in row 5" in printed) == (1, True, True)
    assert "its X is 30 × 10, and the table's 30 × 8" in run("verify proof.npz mine.csv")[1]


def test_a_forged_proof_and_a_missing_one_fail(run):
    run("prove synthetic --gamma 1 --out p.npz")
    with np.load("p.npz") as arrays:
        np.savez("forged.npz", **dict(arrays) | {"k": arrays["k"] + 1})
    for name in ("forged.npz", "missing.npz", "mine.csv"):
        code, printed = run(f"verify {name}")
        assert (code, printed.startswith("Not proved.")) == (1, True)


def test_screen_proves_its_cuts_for_a_cutoff(run):
    assert run("screen synthetic --gamma 0.75 --cutoff 4.17 --proof cuts.npz")[0] == 0
    printed = run("verify cuts.npz synthetic --cuts")[1]
    assert "-1.0 z85 <= -1.0" in printed
    assert "at most 4.17 satisfies" in printed
    assert "NOT been proved" in printed
    assert json.loads(run("screen synthetic --gamma 0.75 --cutoff 4.2 --json")[1])["cutoff"] == 4.2


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "tex", "LP"])
def test_every_file_says_for_which_problem_its_cuts_hold(run, suffix, tmp_path):
    assert run(f"screen mine.csv --k 3 --gamma 2 --cutoff 1.66 --out cuts.{suffix}")[0] == 0
    path = tmp_path / f"cuts.{suffix}"
    text = (
        re.sub("<.*?>", " ", zipfile.ZipFile(path).read("xl/sharedStrings.xml").decode())
        if suffix == "xlsx"
        else path.read_text("utf-8")
    )
    words = " ".join(word for word in text.split() if word not in ("%", "\\"))
    assert all(part in words for part in ("k = 3, gamma = 2.0", "at most 1.66.", "If you add constraints", "--cutoff"))


def test_scip_reads_the_lp_file(run):
    run("screen mine.csv --k 3 --gamma 2 --method closure --out model.lp")
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem("model.lp")
    model.optimize()
    optimum = json.loads(run("solve mine.csv --k 3 --gamma 2 --json")[1].splitlines()[0])["objective"]
    assert model.getObjVal() == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("--out out.pdf", ".lp, .csv, .xlsx, .tex"),
        ("--out out.lp --gamma 0 --proof out.npz", "gamma above 0"),
        ("--out out.csv --cutoff 0", "below the lower bound"),
        ("--out out.csv --proof out.npz --requires b c", "no at_most or requires"),
    ],
)
def test_a_refusal_writes_nothing(run, options, reason, tmp_path):
    code, printed = run(f"screen mine.csv --k 3 {options}")
    assert (code, reason in printed, list(tmp_path.glob("out*"))) == (1, True, [])
