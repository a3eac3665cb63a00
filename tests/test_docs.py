"""The manual's examples run."""

import doctest
import pkgutil
import re
import runpy
import shlex
import tomllib
from itertools import combinations

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

import scg
from scg.cli import main
from scg.experiments.spec import checked_experiment
from scg.proofs import checker
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("name", ["README.md", "docs/reference.md"])
def test_python_examples(name):
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks(name, "pycon")), {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0
    assert failed == 0


def test_command_line_examples(capsys):
    sessions = blocks("docs/reference.md", "console") + blocks("docs/models.md", "console")
    assert sessions
    for session in sessions:
        command, expected = session.split("\n", 1)
        assert main(shlex.split(command)[2:]) == 0
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


def test_the_worked_example_agrees_with_the_package_and_with_brute_force():
    method = " ".join((ROOT / "docs/method.md").read_text(encoding="utf-8").split())
    y, beta, r, w = (
        np.array(re.search(rf"\| {label} [^|]*\|((?: \d+ \|){{5}})", method)[1].replace("|", "").split(), dtype=float)
        for label in ("target", "relaxed", "residual", "weight")
    )
    bounds = scg.relax(scg.Problem(np.eye(5), y, k=2, gamma=0.2))
    np.testing.assert_allclose([bounds.beta, y - bounds.beta, bounds.w], [beta, r, w], atol=1e-6)
    ssr, cuts = scg.screen(bounds, "ssr"), scg.screen(bounds)
    [cut] = cuts.exclusive
    assert ssr.inclusive == ssr.exclusive == cuts.inclusive == ()

    # Ridge halves the term of each feature that it uses.
    supports = [support for size in range(3) for support in combinations(range(5), size)]
    objective = {support: (y @ y - sum(y[j] ** 2 / 2 for j in support)) / 5 for support in supports}
    base = (2 * r @ y - r @ r) / 5
    floor = {support: base - sum(w[j] for j in support) / 20 for support in supports}
    assert all(objective[support] >= floor[support] for support in supports)
    assert min(supports, key=objective.get) == bounds.support == (0, 1)
    assert objective[0, 1] == pytest.approx(bounds.upper)
    assert [support for support in supports if not cuts.admits(support)] == [cut.indices]
    assert floor[cut.indices] > bounds.upper

    prefix = scg.screen(bounds, "closure").prefix[-1]
    assert prefix.at_least == 1
    statements = [
        "k = 2 and γ = 0.2",
        f"/5 = {bounds.upper:g}.",
        f"total {5 * base:g},",
        f"objective ≥ {base:g} − weight/20",
        f"weighs less than {bounds.threshold:g} ",
        f"weighs {w[0] + w[3]:g},",
        "Never both x{} and x{}".format(*cut.indices),
        f"{base:g} − {w[3] + w[4]:g}/20 = {floor[cut.indices]:g}.",
        f"`lower` is {bounds.lower:g} ",
        f"{cut.reduced_cost:g} in the example",
        "At least one of x{}, x{} and x{}".format(*prefix.indices),
    ]
    assert [statement for statement in statements if statement not in method] == []


def test_the_example_experiment_is_valid():
    [text] = blocks("docs/batch.md", "toml")
    assert checked_experiment(tomllib.loads(text)).run_count == 126


def test_the_tutorial_leads_from_a_rule_to_its_results(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("\n".join(blocks("docs/bench.md", "python")))
    (tmp_path / "mine.toml").write_text(
        blocks("docs/bench.md", "toml")[0].replace("time_limit = 2", "time_limit = 0.05")
    )
    assert main(["check-rule", "mine.py:light", "--trials", "100"]) == 0
    assert main(["solve", "synthetic", "--solver", "mine.py:rival"]) == 0
    assert main(["run", "mine.toml", "--out", "mine.db"]) == 0
    assert re.search("(?s)Status: feasible.*45 new runs", capsys.readouterr().out)


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in scg.__all__ + scg.datasets.__all__ if name not in reference] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_to_sections_find_their_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")):
        text = (page.parent / (target or page.name)).read_text(encoding="utf-8")
        headings = re.findall(r"^#+ (.+)", text, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings], target


def test_each_result_of_the_paper_is_named_by_the_code_that_the_manual_points_to():
    method = (ROOT / "docs/method.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| ([^|]+) \|[^|]+\| `(scg\.[\w.]+)` \|$", method, re.MULTILINE)
    assert len(rows) >= 12
    for results, name in rows:
        docstring = pkgutil.resolve_name(name).__doc__
        assert [result for result in results.split(", ") if result not in docstring] == [], name


@pytest.mark.parametrize(
    ("name", "answer"),
    [
        ("best_three_predictors", r"bmi.*bp.*s5.*optimal"),
        ("what_scg_adds", r"SCG adds \d\d exclusive.*plain bound.*perspective bound"),
        ("choose_a_gamma_grid", r"Worth running: \[0.6, 0.8, 1.1, 1.5\]"),
    ],
)
def test_the_examples_answer_their_questions(name, answer, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert re.search(answer, capsys.readouterr().out, re.DOTALL)


@pytest.mark.parametrize("name", ["nonnegative_in_gurobi", "budget_in_cvxpy"])
def test_a_model_of_ones_own_keeps_its_optimum_only_with_a_cutoff(name):
    found = runpy.run_path(str(ROOT / "examples" / f"{name}.py"))
    assert len(found["safe"].exclusive) > 10
    assert found["with_cuts"] == pytest.approx(found["without"], rel=1e-4)
    assert found["careless"] > 1.01 * found["without"]


def test_the_exercises_are_stored_without_output_and_run(tmp_path):
    notebook = nbformat.read(ROOT / "examples/exercises.ipynb", as_version=4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = str([cell.get("outputs") for cell in notebook.cells])
    answers = ["the threshold is 704", "SSR first settles nothing at", "is optimal, but", "Proved:", "Not proved."]
    assert [answer for answer in [*answers, "application/vnd.plotly"] if answer not in shown] == []


def test_the_page_on_proofs_names_every_array():
    page = (ROOT / "docs/proofs.md").read_text(encoding="utf-8")
    assert [name for name in checker.OPTIMUM | checker.CUTS if f"`{name}`" not in page] == []


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in PAGES) < 20_000


def test_the_animation_is_small():
    assert (ROOT / "docs/drag.gif").stat().st_size < 1_500_000
