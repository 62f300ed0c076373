"""A real webhook and a real mail server, on the loopback interface."""

import email
import email.policy
import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

PASSWORD, TOKEN = "hunter2pass", "T0KEN5ecret"


class Webhook:
    """``status`` is what it answers. ``on_request`` runs before it does."""

    def __init__(self):
        self.received, self.requests, self.status = [], 0, 200
        self.on_request = lambda body: None
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.requests += 1
                status = hook.on_request(body) or hook.status
                if status == 200:
                    hook.received.append(body)
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.address = f"127.0.0.1:{self._server.server_port}"
        self.url = f"json://planner:{PASSWORD}@{self.address}/{TOKEN}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def messages(self):
        return [body["message"] for body in self.received]

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


class Mailbox:
    """It is down, with its port reserved, until it is started."""

    def __init__(self):
        self.received, self._controller = [], None
        self._reserved = socket.socket()
        self._reserved.bind(("127.0.0.1", 0))
        self._port = self._reserved.getsockname()[1]
        self.url = f"mailto://127.0.0.1:{self._port}?from=night@example.com&to=desk@example.com"

    def start(self):
        self._reserved.close()
        self._controller = Controller(self, hostname="127.0.0.1", port=self._port)
        self._controller.start()

    def stop(self):
        self._reserved.close()
        if self._controller:
            self._controller.stop()

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.received.append(
            email.message_from_bytes(envelope.content, policy=email.policy.default)
        )
        return "250 OK"
