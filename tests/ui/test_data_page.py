"""The Data page: uploads, their options, UCI sets and downloads."""

from dataclasses import replace

import pytest
from streamlit.delta_generator import DeltaGenerator

from scg.datasets import archives, named
from tests.datasets.tables.samples import CSV, FILES, X, Y, mat, zipped
from tests.datasets.test_uci import answer, repository  # noqa: F401
from tests.loopback import serve
from tests.ui.driving import button, changed, opened, rerun, text, uploaded


def box(app, label):
    return next(widget for widget in (*app.selectbox, *app.multiselect) if widget.label.startswith(label))


def choose(app, label, value):
    return rerun(box(app, label).set_value(value)).session_state["visit"].table.data


def fetched(name):
    app = opened("data")
    rerun(box(app, "Or a UCI set").set_value(name))
    return rerun(button(app, "Fetch").click())


@pytest.mark.parametrize("name", ["t.csv.gz", "t.sparse.mat", "t.libsvm", "t.xls", "t.dta"])
def test_other_formats_are_adopted(name):
    data = uploaded(FILES[name], name).session_state["visit"].table.data
    assert (data.X.tolist(), data.y.tolist()) == (X.tolist(), Y.tolist())


def test_the_target_and_the_columns_to_leave_out():
    app = uploaded(b"a,b,c,name\n1,5,2,p\n4,3,8,q\n2,9,6,r\n")
    assert box(app, "Target").value == "c"
    assert "the last column of numbers" in text(app)
    assert choose(app, "Target", "a").y.tolist() == [1, 4, 2]
    assert choose(app, "Leave out", ["b"]).feature_names == ("c",)
    assert choose(app, "Text", "one-hot").feature_names == ("c", "name=p", "name=q", "name=r")


def test_overrides_settle_a_refusal():
    app = uploaded("é;y\n1.234;5\n2.500;7\n".encode("mac-roman"))
    assert "decimal mark" in app.error[0].value
    assert choose(app, "Decimal", ",").X.tolist() == [[1234], [2500]]
    changed(app, open=["reading"])
    assert choose(app, "Encoding", "mac-roman").feature_names == ("é",)
    assert choose(app, "Header", "row 2").y.tolist() == [7]
    assert choose(app, "Separator", "tab").y.tolist() == [7]
    assert app.error


def test_an_archive_offers_its_files():
    app = uploaded(zipped({"p.csv": b"a,y\n1,2\n", "q.csv": CSV}), "t.zip")
    assert box(app, "Sheet").options == ["detect", "p.csv", "q.csv"]
    assert choose(app, "Sheet", "q.csv").y.tolist() == Y.tolist()


def test_a_matlab_file_waits_for_its_target_and_the_other_vectors_stay_out():
    app = uploaded(mat(A=X, b=Y, c=-Y), "t.mat")
    assert "Choose one (target)" in text(app)
    for target, y in (("c", -Y), ("b", Y)):
        data = choose(app, "Target", target)
        assert (data.feature_names, data.y.tolist()) == (("x0", "x1"), y.tolist())


def test_a_uci_set_is_fetched_and_its_target_never_becomes_a_feature(repository):  # noqa: F811
    requests = repository()
    app = fetched("Superconductivity")
    assert requests == ["/api?id=464", "/data.csv"]
    assert "Toy Set, by Test Lab" in text(app)
    assert app.session_state["visit"].table.data.y.tolist() == [10, 20, 30]
    data = choose(app, "Target", "z")
    assert (data.feature_names, data.y.tolist()) == (("a", "b", "kind"), [7, 8, 6])


def test_a_failed_fetch_says_why_and_changes_nothing(repository):  # noqa: F811
    repository(api=answer(b"", status=503))
    app = fetched("Superconductivity")
    assert "error 503" in app.error[0].value
    assert app.session_state["visit"].settings.instance.data == "synthetic"


def test_a_download_shows_its_progress_and_then_clears_it(monkeypatch):
    archive = replace(named.CNAE, shape=(6000, 3))
    monkeypatch.setattr(named, "CNAE", archive)
    monkeypatch.setitem(named.ARCHIVES, "cnae", archive)
    content = zipped({archive.member: "".join(f"{i % 9},{i**0.5},{i**0.3}\n" for i in range(6000))})
    # AppTest keeps only the finished page, so the bar is watched as it is drawn.
    shown, draw = [], DeltaGenerator.progress
    monkeypatch.setattr(DeltaGenerator, "progress", lambda bar, *state: (shown.append(state), draw(bar, *state))[1])
    with serve(lambda handler: handler.reply(content)) as url:
        monkeypatch.setattr(archives, "BASE_URL", url)
        app = opened("data", data="cnae")
    shares = [share for share, _ in shown]
    assert 0 < shares[0] < shares[1] < shares[-1] == 1
    assert shown[-1][1] == f"Downloading, once: {len(content) / 1e6:.1f} MB"
    assert "n = 6,000" in text(app)
    assert not app.get("progress")
