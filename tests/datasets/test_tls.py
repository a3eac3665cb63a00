"""Certificate failures, and that each remedy works, against a TLS server on loopback."""

import json
import ssl
import threading
from contextlib import contextmanager
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import certifi
import pytest
import trustme
import ucimlrepo.fetch

from scg.datasets import DataError, archives, uci
from tests.datasets.test_named import TINY, zipped
from tests.loopback import serve

AUTHORITY = trustme.CA()


@contextmanager
def tls_server(**validity):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            about = {"uci_id": 7, "name": "Toy", "data_url": f"{url}/data.csv", "additional_info": None}
            about |= {"intro_paper": None, "variables": [{"name": name, "role": "Feature"} for name in "ay"]}
            bodies = {"/api?id=7": json.dumps({"status": 200, "data": about}).encode(), "/data.csv": b"a,y\n1,2\n"}
            body = bodies.get(self.path, zipped())
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n%b" % (len(body), body))

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    AUTHORITY.issue_cert("127.0.0.1", **validity).configure_cert(context)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        url = f"https://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield url
        finally:
            server.shutdown()


@pytest.fixture
def bundle(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    AUTHORITY.cert_pem.write_to_path(tmp_path / "ca.pem")
    return str(tmp_path / "ca.pem")


def test_an_archive_names_the_variable_that_mends_it(bundle, monkeypatch):
    with tls_server() as url:
        monkeypatch.setattr(archives, "BASE_URL", url)
        with pytest.raises(DataError, match=r"certificate could not be verified.*REQUESTS_CA_BUNDLE"):
            archives.read_archive(TINY)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle + ".absent")
        with pytest.raises(DataError, match="Check the path in REQUESTS_CA_BUNDLE"):
            archives.read_archive(TINY)
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle)
        assert archives.read_archive(TINY).shape == (2, 3)


def test_each_step_of_a_uci_fetch_names_its_own_remedy(bundle, monkeypatch):
    with tls_server() as url:
        monkeypatch.setattr(ucimlrepo.fetch, "API_BASE_URL", f"{url}/api")
        with monkeypatch.context() as patch:
            patch.setenv("SSL_CERT_FILE", bundle)
            with pytest.raises(DataError, match="certificate could not be verified") as caught:
                uci.fetch_table(7)
        assert certifi.where() in str(caught.value)
        monkeypatch.setattr(certifi, "where", lambda: bundle)
        with pytest.raises(DataError, match=r"Install Certificates\.command.*SSL_CERT_FILE"):
            uci.fetch_table(7)
        monkeypatch.setenv("SSL_CERT_FILE", bundle)
        assert uci.fetch_table(7).frame.shape == (1, 2)


def test_an_expired_certificate_and_a_failed_handshake_are_told_apart(bundle, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", bundle)
    with tls_server(not_before=datetime(2001, 1, 1), not_after=datetime(2002, 1, 1)) as url:
        monkeypatch.setattr(archives, "BASE_URL", url)
        with pytest.raises(DataError, match=r"expired.*clock"):
            archives.read_archive(TINY)
    with serve(lambda handler: handler.reply(b"")) as url:
        monkeypatch.setattr(archives, "BASE_URL", url.replace("http", "https"))
        monkeypatch.setattr(archives, "STALL_SECONDS", 5)
        with pytest.raises(DataError, match="TLS connection failed"):
            archives.read_archive(TINY)
