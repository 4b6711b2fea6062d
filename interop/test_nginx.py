"""docs/guides/nginx.conf on real nginx, with only its addresses and its organization filled in."""

import json
import os
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import pytest

from support import Org, free_ports, http, running, wait_for

served = []


class Service(BaseHTTPRequestHandler):
    def answer(self):
        served.append(self.path)
        body = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
        headers = {name.lower(): value for name, value in self.headers.items()}
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"path": self.path, "headers": headers, "body": body}).encode())

    do_GET = do_POST = answer

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def ask(own_org, tmp_path_factory):
    """Sends nginx a path exactly as it is written."""
    mappings = {"GET /public/*": [], "GET /reports/*": ["data:read"], "POST /reports": ["data:write"]}
    own_org.rest("PUT", "/v1/org/scope-mappings", {"mappings": mappings})
    service = HTTPServer(("127.0.0.1", 0), Service)
    Thread(target=service.serve_forever, daemon=True).start()
    documented = (Path(__file__).parent.parent / "docs" / "guides" / "nginx.conf").read_text()
    locations = (
        documented.replace("http://127.0.0.1:3000", own_org.url.replace("localhost", "127.0.0.1"))
        .replace("http://127.0.0.1:8080", f"http://127.0.0.1:{service.server_port}")
        .replace("YOUR_ORG_ID", own_org.id)
    )
    [port] = free_ports(1)
    folder = tmp_path_factory.mktemp("nginx")
    temporary = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    main = "daemon off; master_process off; pid nginx.pid; error_log error.log; events {}"
    server = f"server {{ listen 127.0.0.1:{port};\n{locations}}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ access_log off; {temporary} {server} }}")

    def send(method, path, headers, body=None):
        connection = HTTPConnection("127.0.0.1", port, timeout=30)
        connection.request(method, path, body, headers)
        with connection.getresponse() as reply:
            return reply.status, reply.read()

    with running([os.environ["NGINX"], "-p", folder, "-c", "nginx.conf", "-e", "error.log"]):
        wait_for(lambda: http.get(f"http://127.0.0.1:{port}/").status_code == 401, "nginx to start")
        yield send
    service.shutdown()


def test_the_service_gets_the_request_and_the_identity_but_no_credential(own_org, ask):
    key_id, headers = own_org.key("data:write")
    status, reply = ask("POST", "/reports?a=1", {**headers, "x-ambit-actor-id": "forged"}, "The body")
    seen = json.loads(reply)
    assert (status, seen["path"], seen["body"]) == (200, "/reports?a=1", "The body")
    assert (seen["headers"]["x-ambit-actor-id"], "authorization" in seen["headers"]) == (key_id, False)


def test_whatever_is_refused_never_reaches_the_service(own_org, ask):
    key_id, headers = own_org.key("ci:read")
    stranger = Org()
    stranger.rest("PUT", "/v1/org/scope-mappings", {"mappings": {"GET /*": []}})
    assert ask("GET", "/public/page", headers)[0] == 200
    served.clear()

    for path in (
        "/reports/1",
        "/unmapped",
        "/public/../reports/1",
        "/public/%2e%2e/reports/1",
        "/public/..%2freports/1",
    ):
        assert ask("GET", path, headers)[0] == 403, path
    assert ask("GET", "/reports/1", {**headers, "x-forwarded-uri": "/public/page"})[0] == 403
    assert ask("GET", "/public/page", {**stranger.headers["admin"], "x-tenant-id": stranger.id})[0] == 403
    assert ask("GET", "/public/page", {})[0] == 401
    own_org.rest("POST", f"/agent-api-keys/{key_id}/revoke")
    assert ask("GET", "/public/page", headers)[0] == 401
    assert served == []


def test_a_rate_limit_stays_a_429(own_org, ask):
    _, headers = own_org.key("data:read", rateLimit={"windowSeconds": 3600, "maxRequests": 1})
    assert [ask("GET", "/reports/1", headers)[0] for _ in range(2)] == [200, 429]
