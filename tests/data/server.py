"""A web server on loopback that serves files, or fails in the ways that real ones do."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PAGE = b"\n<!DOCTYPE html>\n<html><body>We are moving. Please come back later.</body></html>"


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files = {}
        """Each file's content, by its name."""
        self.faults = []
        """What goes wrong with the next requests, in their order."""
        self.requests = []
        self.closing = threading.Event()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.rpartition("/")[2]
        self.server.requests.append(name)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if name not in self.server.files or fault == "busy":
            self.send_error(503 if fault == "busy" else 404)
            return
        content = {"page": PAGE, "empty": b""}.get(fault, self.server.files[name])
        if fault != "silent":
            self.send_response(200)
            if fault != "cut without a length":
                self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            is_whole = fault in (None, "page")
            self.wfile.write(content if is_whole else content[: len(content) // 2])
        if fault in ("stall", "silent"):
            self.server.closing.wait(10)

    def log_message(self, *arguments):
        pass


@contextmanager
def serving():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
