import random
import socket
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseRequestHandler, ThreadingTCPServer


@contextmanager
def serve(respond):
    """Answer every GET with `respond(handler)` on a loopback port, and yield the base URL."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            respond(self)

        def reply(self, body, status=200, length=None):
            self.send_response(status)
            self.send_header("Content-Length", str(length or len(body)))
            self.end_headers()
            self.wfile.write(body)
            self.wfile.flush()

        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def slow_link(port, seed, longest_pause=0.9):
    """Relay to a loopback port, and yield the relay's own. What a WebSocket sends in a pause arrives in one bunch."""

    def relay(source, sink, pauses):
        with suppress(OSError):
            sink.sendall(source.recv(1 << 20))  # The browser gives up on a slow handshake.
            while source.recv(1, socket.MSG_PEEK):
                time.sleep(pauses.uniform(0, longest_pause) if pauses else 0)
                sink.sendall(source.recv(1 << 20))
            sink.shutdown(socket.SHUT_WR)

    class Handler(BaseRequestHandler):
        def handle(self):
            is_slow = b"/_stcore/stream" in self.request.recv(200, socket.MSG_PEEK)
            up, down = (random.Random(seed + way) if is_slow else None for way in (0, 0.5))
            with socket.create_connection(("localhost", port)) as server:
                threading.Thread(target=relay, args=(server, self.request, down), daemon=True).start()
                relay(self.request, server, up)

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.socket.listen(64)
        server.daemon_threads, server.block_on_close = True, False
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextmanager
def silent_licence_server(licence_file):
    """Point a licence file at a loopback server that answers nothing. Yield its connections, and what hangs up."""
    connections, hang_up = [], threading.Event()

    class Handler(BaseRequestHandler):
        def handle(self):
            connections.append(self.client_address)
            hang_up.wait(60)

    with ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        licence_file.write_text(f"TOKENSERVER=127.0.0.1\nPORT={server.server_address[1]}\n")
        try:
            yield connections, hang_up.set
        finally:
            hang_up.set()
            server.shutdown()
