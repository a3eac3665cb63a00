"""The QR code is read back from its picture. The machine's interfaces are made up, and no server is started."""

import base64
import io
import re
import socket
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import psutil
import pytest
import streamlit as st
import zxingcpp
from PIL import Image

from scg.ui.server.address import network_urls
from scg.ui.session import state
from tests.ui.driving import button, changed, link, opened, rerun, text, uploaded

_LAPTOP = {
    "lo": "127.0.0.1",
    "docker0": "172.17.0.1",
    "eth0": "192.0.2.99",
    "eth1": "169.254.7.7",
    "wlan0": "192.0.2.7",
}


@pytest.fixture
def serve(monkeypatch):
    """Pretend that the server has these options and interfaces, of which eth0 is unplugged."""
    real_option = st.get_option

    def serve(address, interfaces=_LAPTOP, **options):
        given = {f"server.{key}": value for key, value in {"address": address, "port": 8501, **options}.items()}
        entries = {name: [SimpleNamespace(family=socket.AF_INET, address=each)] for name, each in interfaces.items()}
        monkeypatch.setattr(st, "get_option", lambda key: given.get(key, real_option(key)))
        monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
        monkeypatch.setattr(psutil, "net_if_stats", lambda: {n: SimpleNamespace(isup=n != "eth0") for n in entries})

    return serve


def scanned(app):
    """What a phone reads from each QR code on the page."""
    pictures = re.findall('data:image/png;base64,([^"]+)', "".join(part.proto.body for part in app.get("html")))
    images = (Image.open(io.BytesIO(base64.b64decode(picture))).convert("L") for picture in pictures)
    return [code.text for image in images for code in zxingcpp.read_barcodes(image)]


def test_the_code_leads_to_the_view_on_show_and_follows_it(serve):
    serve("0.0.0.0")
    app = opened("learn", tab="scg", large=True, lesson_gamma=0.5)
    assert scanned(app) == []
    [address] = scanned(rerun(app.toggle(key="invite").set_value(True)))
    assert address.startswith("http://192.0.2.7:8501/learn?")
    assert address in text(app)
    assert "http://172.17.0.1:8501" in text(app)
    assert dict(parse_qsl(urlsplit(address).query)) | {"large": "True", "invite": "True"} == link(app)
    assert not re.search("large|invite", address)
    assert "lesson_k=2" in scanned(rerun(app.slider(key="lesson_k").set_value(2)))[0]
    assert "Links carry no data" not in text(app)
    assert scanned(rerun(button(app, "Close").click())) == []


def test_the_invitation_says_what_a_link_cannot_do(serve):
    serve("0.0.0.0")
    app = uploaded(b"a,b,y\n1,2,3\n4,6,5\n2,1,7", app=opened("data", invite=True))
    assert "data=own" in scanned(app)[0]
    assert "Links carry no data" in text(app)
    assert scanned(changed(app, find="x" * 4000)) == []
    assert "too long for a QR code" in text(app)
    serve("0.0.0.0", {"lo": "127.0.0.1"})
    assert "no network address" in text(rerun(app))


def test_a_scene_keeps_the_invitation(monkeypatch):
    visit = state.Visit(state.Settings().changed(invite=True))
    monkeypatch.setattr(state, "visit", lambda: visit)
    state.restore(state.Settings().changed(k=3), "cuts", "")
    assert (visit.settings.instance.k, visit.settings.display.invite) == (3, True)


@pytest.mark.parametrize("address", ["localhost", "127.0.0.1", "::1"])
def test_nobody_is_invited_to_a_server_on_loopback(address, serve):
    serve(address)
    app = opened("data", invite=True)
    assert [toggle.label for toggle in app.sidebar.toggle] == ["Presentation"]
    assert scanned(app) == []


@pytest.mark.parametrize(
    ("address", "requested", "expected"),
    [
        ("0.0.0.0", "http://localhost:8501/room/cuts", "http://192.0.2.7:8501/room"),
        ("0.0.0.0", "http://0.0.0.0:8501/room", "http://192.0.2.7:8501/room"),
        (None, "http://[::1]:9000/room", "http://192.0.2.7:8501/room"),
        ("0.0.0.0", "https://lecture.example/room/cuts", "https://lecture.example/room"),
        ("192.0.2.50", "http://localhost:8501/room", "http://192.0.2.50:8501/room"),
        ("2001:db8::5", "", "http://[2001:db8::5]:8501/room"),
        ("laptop.example", "", "http://laptop.example:8501/room"),
    ],
)
def test_the_address_is_one_that_other_machines_can_use(address, requested, expected, serve):
    serve(address, baseUrlPath="/room/")
    assert network_urls(requested)[0] == expected
