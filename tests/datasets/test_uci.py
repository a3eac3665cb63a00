"""The real ucimlrepo against a loopback server."""

import json
import threading
from contextlib import ExitStack

import pandas as pd
import pytest
import ucimlrepo.fetch

from scg.datasets import DataError, fetch_uci, uci
from scg.datasets.cache import data_folder
from tests.loopback import free_port, serve

CSV = b"id,a,b,kind,grade,y,z\n1,0.5,?,p,good,10,7\n2,1.5,4,q,bad,20,8\n3,2.5,6,p,good,30,6\n"
ROLES = {"id": "ID", "a": "Feature", "b": "Feature", "kind": "Feature"} | dict.fromkeys(["grade", "y", "z"], "Target")


@pytest.fixture
def repository(monkeypatch):
    """Start a stand-in for the repository, and return the list of paths it is asked for."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(ucimlrepo.fetch, "API_BASE_URL", f"http://127.0.0.1:{free_port()}/api")

    def start(api=None, data=None, roles=ROLES, importable=True):
        requests = []

        def respond(handler):
            requests.append(handler.path)
            if handler.path == "/data.csv":
                return data(handler) if data else handler.reply(CSV)
            about = {
                "uci_id": 7,
                "name": "Toy Set",
                "data_url": f"{url}/data.csv" if importable else None,
                "variables": [{"name": name, "role": role} for name, role in roles.items()],
                "creators": ["Test Lab"],
                "dataset_doi": "10.0/toy",
                "additional_info": None,
                "intro_paper": None,
            }
            return api(handler) if api else handler.reply(json.dumps({"status": 200, "data": about}).encode())

        url = stack.enter_context(serve(respond))
        monkeypatch.setattr(ucimlrepo.fetch, "API_BASE_URL", f"{url}/api")
        return requests

    with ExitStack() as stack:
        yield start


def test_a_set_is_cleaned_and_credited(repository):
    repository()
    with pytest.warns(UserWarning, match="Left out 3 columns: 'id', 'grade', 'z'"):
        data = fetch_uci(7)
    assert (data.X.tolist(), data.y.tolist()) == ([[0.5, 5], [1.5, 4], [2.5, 6]], [10, 20, 30])
    assert data.credit == "Toy Set, by Test Lab. UCI Machine Learning Repository, id 7, doi:10.0/toy."
    assert "UCI marks several targets ('grade', 'y', 'z'); the default is 'y'." in data.notes


def test_no_target_leaks_into_the_features(repository):
    repository()
    with pytest.warns(UserWarning, match="Left out"):
        data = fetch_uci(7, "Z", drop=["b"], text="one-hot")
    assert (data.feature_names, data.y.tolist()) == (("a", "kind=p", "kind=q"), [7, 8, 6])


def test_a_set_without_a_target_uses_its_last_numeric_feature(repository):
    repository(roles=dict.fromkeys(ROLES, "Feature") | {"z": "Other"})
    table = uci.fetch_table("7")
    assert (table.default_target, table.default_drop) == ("y", ("z",))


def test_the_cache_serves_name_and_id_and_mends_itself(repository):
    requests = repository()
    first = uci.fetch_table("Toy Set")
    for key in (" toy set", 7):
        again = uci.fetch_table(key)
        pd.testing.assert_frame_equal(again.frame, first.frame, check_dtype=False)
        assert (again.notes, again.credit, again.default_drop) == (
            first.notes,
            first.credit,
            first.default_drop,
        )
    assert requests == ["/api?name=Toy%20Set", "/data.csv"]
    (data_folder() / "uci-v1" / "7.parquet").write_bytes(b"cut short")
    assert uci.fetch_table(7).frame["y"].tolist() == [10, 20, 30]
    assert requests[2:] == ["/api?id=7", "/data.csv"]


def test_an_unwritable_folder_costs_only_the_copy(repository):
    repository()
    data_folder().write_text("a file in the way")
    assert "SCG_DATA_DIR" in uci.fetch_table(7).notes[-1]


def answer(body, **options):
    return lambda handler: handler.reply(body, **options)


@pytest.mark.parametrize(
    ("behaviour", "message"),
    [
        ({"api": answer(b'{"status": 404, "message": "Dataset not found"}')}, "Unknown UCI dataset 7"),
        ({"api": answer(b"", status=404)}, "Unknown UCI dataset 7"),
        ({"api": answer(b"", status=503)}, "server answered with error 503"),
        ({"api": answer(b'{"status": 500, "message": "Internal Server Error"}')}, "server error"),
        ({"api": answer(b"<html>")}, "server error.*unreadable"),
        ({"importable": False}, "not importable"),
        ({"data": answer(b"", status=404)}, "server answered with error 404"),
        ({"data": answer(CSV, length=999)}, "server error.*broke off"),
        ({"data": answer(b"a,b\n")}, "server error"),
    ],
)
def test_failures_are_told_apart_and_leave_no_copy(repository, behaviour, message):
    repository(**behaviour)
    with pytest.raises(DataError, match=message):
        uci.fetch_table(7)
    assert not data_folder().exists()


@pytest.mark.usefixtures("repository")
def test_offline():
    with pytest.raises(DataError, match="offline"):
        uci.fetch_table(7)


def test_time_out(repository, monkeypatch):
    release = threading.Event()
    repository(data=lambda handler: release.wait(10))
    monkeypatch.setattr(uci, "TIMEOUT_SECONDS", 0.2)
    with pytest.raises(DataError, match="timed out"):
        uci.fetch_table(7)
    release.set()


@pytest.mark.parametrize("key", ["", " ", 0, -3, 1.5, True, None])
def test_bad_ids_are_not_sent(repository, key):
    requests = repository()
    with pytest.raises(DataError, match="name or positive id"):
        uci.fetch_table(key)
    assert requests == []
