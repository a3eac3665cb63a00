import io
import threading
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import scg
from scg.datasets import archives
from scg.datasets.dataset import original_units
from scg.datasets.named import CNAE
from scg.problem.preparation import standardise
from tests.loopback import free_port, serve

TINY = replace(CNAE, shape=(2, 3))


def zipped(text="1,2,3\n4,5,6\n", member=CNAE.member):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(member, text)
    return buffer.getvalue()


def test_synthetic_data_has_the_papers_distribution():
    data = scg.datasets.synthetic(n=20_000, d=12, k0=4, rho=0.6, snr=2.0, seed=3)
    assert np.cov(data.X.T) == pytest.approx(0.6 ** np.abs(np.subtract.outer(range(12), range(12))), abs=0.04)
    beta = np.linalg.lstsq(data.X, data.y)[0].round()
    assert sorted(np.abs(beta)) == [0] * 8 + [1] * 4
    assert np.linalg.norm(data.X @ beta) / np.linalg.norm(data.y - data.X @ beta) == pytest.approx(2.0, rel=0.02)


def test_one_seed_keeps_x_and_the_signal_while_snr_moves():
    one, two, clean = (scg.datasets.synthetic(snr=snr) for snr in (1.0, 2.0, np.inf))
    assert np.array_equal(one.X, two.X)
    assert one.y - clean.y == pytest.approx(2 * (two.y - clean.y))


@pytest.mark.parametrize("bad", [{"n": 0}, {"k0": 101}, {"rho": 1.0}, {"snr": 0}, {"seed": -1}])
def test_bad_synthetic_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        scg.datasets.synthetic(**bad)


@pytest.mark.parametrize(("name", "shape"), [("diabetes-64", (442, 64)), ("digits", (1797, 64))])
def test_bundled_sets(name, shape):
    data = scg.datasets.load(name)
    assert data.X.shape == shape
    assert len(set(data.feature_names)) == shape[1]


def test_original_units_give_the_same_predictions():
    raw = scg.datasets.load("digits")
    scaled, beta = standardise(raw, centre=True, scale=True), np.linspace(-1, 1, 64)
    coefficients, intercept = original_units(scaled, beta)
    assert raw.X @ coefficients + intercept == pytest.approx(scaled.X @ beta + raw.y.mean())


def test_an_archive_is_downloaded_once_with_progress(monkeypatch):
    requests, progress = [], []
    with serve(lambda handler: (requests.append(handler.path), handler.reply(zipped()))) as url:
        monkeypatch.setattr(archives, "BASE_URL", url)
        for _ in range(2):
            table = archives.read_archive(TINY, lambda *now: progress.append(now))
    assert table.to_numpy().tolist() == [[1, 2, 3], [4, 5, 6]]
    assert requests == ["/233/cnae+9.zip"]
    assert progress[-1] == (len(zipped()), len(zipped()))


def stall(handler):
    handler.reply(zipped()[:20], length=999)
    threading.Event().wait(1)


@pytest.mark.parametrize(
    ("respond", "cause"),
    [
        (lambda handler: handler.reply(b"Bad gateway", status=502), "answered 502"),
        (stall, "stalled"),
        (lambda handler: threading.Event().wait(1), "timed out"),
        (lambda handler: handler.reply(zipped()[:60]), "damaged"),
        (lambda handler: handler.reply(zipped()[:60], length=999), "broke off"),
        (lambda handler: handler.reply(zipped(member="other.txt")), "lacks CNAE-9.data"),
        (lambda handler: handler.reply(zipped("1,2,3\n")), "expected 2×3"),
    ],
)
def test_a_failed_download_names_its_cause_and_leaves_nothing(respond, cause, monkeypatch):
    monkeypatch.setattr(archives, "STALL_SECONDS", 0.4)
    with serve(respond) as url:
        monkeypatch.setattr(archives, "BASE_URL", url)
        with pytest.raises(scg.datasets.DataError, match=cause):
            archives.read_archive(TINY)
    assert list(TINY.path.parent.iterdir()) == []


def test_offline_the_message_says_which_file_to_put_where(monkeypatch):
    monkeypatch.setattr(archives, "BASE_URL", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(scg.datasets.DataError, match="offline") as caught:
        scg.datasets.load("cnae-200")
    assert CNAE.url in str(caught.value)
    assert str(CNAE.path) in str(caught.value)
