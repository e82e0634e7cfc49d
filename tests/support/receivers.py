"""A real SMTP server and a real webhook on loopback, each of which can be down for a while."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from benchmarks.ports import free_port


class Webhook:
    def __init__(self):
        self.port = free_port()
        self.url = f"json://127.0.0.1:{self.port}/hook"
        self.messages = []  # (title, body)
        self.refuses = lambda body: False
        self._server = None

    def start(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                sent = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if hook.refuses(sent["message"]):
                    self.send_response(400)
                else:
                    hook.messages.append((sent["title"], sent["message"]))
                    self.send_response(200)
                self.end_headers()

            def log_message(self, *_arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()

    def stop(self):
        if self._server:
            self._server.shutdown()
            self._server.server_close()
            self._server = None


class Mailbox:
    def __init__(self):
        self.port = free_port()
        self.url = f"mailto://127.0.0.1:{self.port}?from=heatwatch@plant.example&to=shift@plant.example"
        self.messages = []
        self.attachments = []  # (name, content)
        self._server = None

    async def handle_DATA(self, _server, _session, envelope):
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.messages.append((str(mail["Subject"]), mail.get_body(("plain", "html")).get_content()))
        self.attachments += [(part.get_filename(), part.get_content()) for part in mail.iter_attachments()]
        return "250 OK"

    def start(self):
        self._server = Controller(self, hostname="127.0.0.1", port=self.port, server_hostname="plant.example")
        self._server.start()

    def stop(self):
        if self._server:
            self._server.stop()
            self._server = None
