"""A proxy on loopback that stands before the tests' S3 server and spoils chosen requests."""

import threading
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

HANG_UP = 0


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def _answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, takes_effect = self.server.fault_for(f"{self.command} {self.path}")
        self.close_connection = True
        if status is None or takes_effect:
            with closing(HTTPConnection(self.server.behind)) as connection:
                connection.request(self.command, self.path, body, dict(self.headers))
                reply = connection.getresponse()
                answer = reply.status, reply.getheaders(), reply.read()
        if status == HANG_UP:
            return
        if status is not None:
            answer = status, [("Content-Length", "0"), ("Connection", "close")], b""
        self.send_response_only(answer[0])
        for header in answer[1]:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(answer[2])

    do_GET = do_HEAD = do_PUT = do_DELETE = _answer


class Proxy(ThreadingHTTPServer):
    def __init__(self, endpoint):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.behind, self.url = urlsplit(endpoint).netloc, f"http://127.0.0.1:{self.server_port}"
        self.faults = []

    def spoil(self, method, path_part, status, times=10_000, takes_effect=False):
        self.faults += [(method, path_part, status, takes_effect)] * times

    def fault_for(self, request):
        for fault in self.faults:
            if request.startswith(fault[0]) and fault[1] in request:
                self.faults.remove(fault)
                return fault[2:]
        return None, False


@pytest.fixture
def proxy(bucket, s3, monkeypatch):
    monkeypatch.setattr(s3.S3FileSystem, "retries", 1)
    monkeypatch.setattr(s3, "LOCK_WAIT_SECONDS", 5)
    with Proxy(bucket.options["endpoint_url"]) as server:
        server.options = bucket.options | {"endpoint_url": server.url, "skip_instance_cache": True}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
