"""A registry's HTTP side on loopback, for the answers that a real one cannot be made to give."""

import http.client
import json
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit


class StandIn(ThreadingHTTPServer):
    """Gives `failure` if that is set, or else the answer of `upstream`, or else one of `schemas`.

    A failure is a status and a body, or "hang up".
    """

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}"
        self.schemas, self.requests = {}, []
        self.failure = self.upstream = None

    def add(self, schema, kind="AVRO", references=()):
        """Register a schema, and return the header of its records."""
        number = len(self.schemas) + 1
        text = schema if isinstance(schema, str) else json.dumps(schema)
        entry = {"schema": text, "schemaType": kind, "references": list(references)}
        self.schemas[f"/schemas/ids/{number}"] = entry
        return b"\0" + number.to_bytes(4)

    def refer(self, name, text, *, deleted=False):
        """Register a schema under a subject, and return a reference to it."""
        subject = f"s{len(self.schemas)}"
        path = f"/subjects/{subject}/versions/1{'?deleted=true' * deleted}"
        self.schemas[path] = {"schema": text}
        return {"name": name, "subject": subject, "version": 1}

    def answer(self, path):
        if self.failure:
            return self.failure
        if self.upstream:
            address = urlsplit(self.upstream)
            with closing(http.client.HTTPConnection(address.netloc, timeout=60)) as link:
                link.request("GET", address.path + path)
                answer = link.getresponse()
                return answer.status, answer.read()
        if path in self.schemas:
            return 200, json.dumps(self.schemas[path]).encode()
        return 404, b'{"error_code": 40403}'

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append((self.path, self.headers.get("Authorization")))
        if (answer := self.server.answer(self.path)) == "hang up":
            return
        self.send_response(answer[0])
        self.send_header("Content-Length", str(len(answer[1])))
        self.send_header("Location", f"{self.server.url}/elsewhere")
        self.end_headers()
        self.wfile.write(answer[1])

    def log_message(self, *_):
        pass
