import json
import os
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from socket import create_server

import anyio
import httpx
import pytest
from agno.client import AgentOSClient

http = httpx.Client(timeout=30)

called_methods = set()


def request(method, url, **options):
    reply = http.request(method, url, **options)
    assert reply.is_success, reply.text
    return reply.json() if reply.content else None


def fixtures(method, path, body=None):
    return request(method, os.environ["FIXTURES_URL"] + path, json=body)


class Caller:
    """Agno's client takes no credential when it is made, so this adds the headers to each call."""

    def __init__(self, url, headers):
        self._client = AgentOSClient(base_url=url, timeout=30)
        self._headers = headers

    def __getattr__(self, name):
        called_methods.add(name)
        return partial(getattr(self._client, name), headers=self._headers)


class Org:
    """A new org, as clients.test.ts fills it."""

    def __init__(self):
        made = fixtures("POST", "/org")
        self.id, self.url, self.user_key, self.headers = made["id"], made["url"], made["userKey"], made["headers"]

    def reset(self):
        """Deleting a session also cancels its runs and withdraws their approvals."""
        for session in self.rest("GET", "/sessions")["data"]:
            self.rest("DELETE", f"/sessions/{session['session_id']}")
        fixtures("POST", "/forget")

    def client(self, who):
        return Caller(self.url, self.headers[who])

    def rest(self, method, path, body=None):
        return request(method, self.url + path, json=body, headers=self.headers["owner"])

    def key(self, *scopes, **terms):
        """A new agent key's id and headers."""
        made = self.rest("POST", "/agent-api-keys", {"agent": {"id": "client"}, "scopes": scopes, **terms})["data"]
        return made["id"], {"authorization": f"Bearer {made['apiKey']}"}

    def decide(self, status, note=None):
        """Resolves the one pending approval, and returns it."""
        [approval] = self.rest("GET", "/approvals?status=pending")["data"]
        verdict = {"status": status, "resolution_data": {"note": note}}
        return self.rest("POST", f"/approvals/{approval['id']}/resolve", verdict)

    def tool_calls(self):
        return [(one["name"], one["arguments"]) for one in fixtures("GET", "/tool-calls")]

    def model_requests(self):
        return fixtures("GET", "/model-requests")


def call(tool, **arguments):
    """A message that makes the scripted model call a tool."""
    return f"call {tool} {json.dumps(arguments)}"


def delegate(member, task):
    return call("delegate_task_to_member", member_id=member, task=task)


async def eventually(ask, is_ready=bool, seconds=10):
    """For what a job does in the background."""
    for _ in range(seconds * 20):
        if is_ready(answer := await ask()):
            return answer
        await anyio.sleep(0.05)
    pytest.fail(f"Still not ready: {answer}")


def refused(status):
    return pytest.raises(httpx.HTTPStatusError, check=lambda error: error.response.status_code == status)


async def collect(stream):
    return [event async for event in stream]


def named(events, name):
    return [event for event in events if event.event == name]


def text_of(events, name="RunContent"):
    return "".join(event.content for event in named(events, name))


def free_ports(count):
    with ExitStack() as sockets:
        return [sockets.enter_context(create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


def wait_for(condition, what):
    for _ in range(600):
        with suppress(httpx.TransportError):
            if condition():
                return
        time.sleep(0.1)
    raise AssertionError(f"Gave up waiting for {what}")


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
