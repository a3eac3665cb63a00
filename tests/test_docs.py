"""The manual's examples run."""

import doctest
import pkgutil
import re
import runpy
import shlex
import tomllib

import pytest

import scg
from scg.cli import main
from scg.experiments.spec import checked_experiment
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
    sessions = blocks("docs/reference.md", "console")
    assert sessions
    for session in sessions:
        command, expected = session.split("\n", 1)
        assert main(shlex.split(command)[2:]) == 0
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


def test_the_example_experiment_is_valid():
    [text] = blocks("docs/batch.md", "toml")
    assert checked_experiment(tomllib.loads(text)).run_count == 126


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs/reference.md").read_text(encoding="utf-8")
    assert [name for name in scg.__all__ + scg.datasets.__all__ if name not in reference] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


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


def test_the_animation_is_small():
    assert (ROOT / "docs/drag.gif").stat().st_size < 1_500_000
