"""Agno's own server, with authorization on, behind Ambit's proxy."""

import os
import socket
import sys
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from agno.run.base import RunStatus

from support import Caller, call, collect, fixtures, http, request, running, text_of, wait_for

ROLE = [
    "org:read",
    "os:read",
    "config:read",
    "agents:*",
    "teams:*",
    "approvals:*",
    "sessions:read",
    "!agents:payroll:*",
]


@pytest.fixture(scope="module")
def remote(own_org, tmp_path_factory):
    """Registered before it is up, as a new one has to be, and in the middle of a rotation of its key."""
    folder = tmp_path_factory.mktemp("agno")
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        instance = own_org.rest("POST", "/v1/os", {"name": "Production", "url": url})["data"]
        assert instance["health"]["status"] == "unreachable"
        setup = own_org.rest("POST", f"/v1/os/{instance['id']}/rotate-key")["data"]["setup"]
        env = {
            **os.environ,
            "SETUP": setup,
            "SOCKET": str(listener.fileno()),
            "MODEL_URL": fixtures("GET", "/model-url"),
        }
        script = Path(__file__).with_name("agno_server.py")
        with running([sys.executable, script], cwd=folder, env=env, pass_fds=[listener.fileno()]):
            wait_for(lambda: http.get(f"{url}/health").is_success, "Agno to start")
            proxy = f"{own_org.url}/os/{instance['id']}"
            yield SimpleNamespace(id=instance["id"], url=url, proxy=proxy, payments=folder / "payments")


def join(org, name):
    """A member with the custom role, and their headers."""
    email, password = f"{name}@example.com", "a long test password"
    org.rest("POST", "/v1/org/roles", {"name": name, "scopes": ROLE})
    token = org.rest("POST", "/v1/org/invitations", {"email": email, "roles": [name]})["data"]["token"]
    acceptance = {"token": token, "name": name, "password": password}
    member = request("POST", f"{org.url}/auth/accept-invitation", json=acceptance)["data"]
    tokens = request("POST", f"{org.url}/auth/login", json={"email": email, "password": password})
    return member, {"authorization": f"Bearer {tokens['access_token']}"}


async def refusal(awaitable):
    with pytest.raises(httpx.HTTPStatusError) as raised:
        await awaitable
    return raised.value.response.status_code


async def test_a_member_lists_runs_streams_and_approves_under_a_denial_until_removed(own_org, remote):
    member, headers = join(own_org, "operations")
    client = Caller(remote.proxy, headers)
    assert [agent.id for agent in await client.list_agents()] == ["web"]
    assert [agent.id for agent in (await client.aget_config()).agents] == ["web"]
    assert [agent.id for agent in (await client.aget_team("everyone")).members] == ["web"]
    for denied in (client.aget_agent("payroll"), client.run_agent("payroll", "Hi"), client.run_team("everyone", "Hi")):
        assert await refusal(denied) == 403

    run = await client.run_agent("web", "Hello")
    assert (run.content, run.user_id) == ("Echo: Hello", member["email"])
    assert text_of(await collect(client.run_agent_stream("web", "One two three"))) == "Echo: One two three"
    assert run.session_id in [session.session_id for session in (await client.get_sessions()).data]

    paused = await client.run_agent("web", call("pay", amount=5))
    assert paused.status == RunStatus.paused
    paused.tools[0].confirmed = True
    proceed = ("web", paused.run_id, paused.tools)
    assert await refusal(client.continue_agent_run(*proceed, session_id=paused.session_id)) == 403
    assert not remote.payments.exists()
    [approval] = request("GET", f"{remote.proxy}/approvals?status=pending", headers=headers)["data"]
    resolve = f"{remote.proxy}/approvals/{approval['id']}/resolve"
    assert request("POST", resolve, json={"status": "approved"}, headers=headers)["resolved_by"] == member["email"]
    assert (await client.continue_agent_run(*proceed, session_id=paused.session_id)).content == "Results: Paid 5"
    assert remote.payments.read_text() == "5\n"

    own_org.rest("DELETE", f"/v1/org/members/{member['id']}")
    assert await refusal(client.list_agents()) == 401


async def test_a_denied_tool_is_found_in_agnos_description_of_an_agent(own_org, remote):
    for denial, status in (("!tool:pay", 403), ("!tool:other", 200)):
        _, headers = own_org.key("agents:run", denial)
        reply = http.post(f"{remote.proxy}/agents/web/runs", data={"message": "Hi", "stream": False}, headers=headers)
        assert reply.status_code == status


def test_an_eval_and_a_schedule_get_the_scopes_that_agno_asks_for(own_org, remote):
    _, headers = own_org.key("evals:write", "schedules:write", "agents:web:run")
    evaluation = {"agent_id": "web", "eval_type": "performance", "input": "Hi"}
    assert request("POST", f"{remote.proxy}/eval-runs", json=evaluation, headers=headers)["agent_id"] == "web"
    schedule = {
        "name": "Yearly",
        "cron_expr": "0 0 1 1 *",
        "endpoint": "/agents/web/runs",
        "payload": {"message": "Hi"},
    }
    made = request("POST", f"{remote.proxy}/schedules", json=schedule, headers=headers)
    assert request("POST", f"{remote.proxy}/schedules/{made['id']}/enable", headers=headers)["enabled"]
    assert request("POST", f"{remote.proxy}/schedules/{made['id']}/trigger", headers=headers)["status"] == "success"


def test_whoever_may_run_an_agent_reads_its_runs(own_org, remote):
    _, headers = own_org.key("agents:web:run")
    runs = f"{remote.proxy}/agents/web/runs"
    run = request("POST", runs, data={"message": "Hi", "stream": False}, headers=headers)
    session = {"session_id": run["session_id"]}
    assert [one["run_id"] for one in request("GET", runs, params=session, headers=headers)] == [run["run_id"]]
    assert request("GET", f"{runs}/{run['run_id']}", params=session, headers=headers)["content"] == "Echo: Hi"


def test_it_is_closed_to_others_and_takes_the_next_key(own_org, remote):
    assert http.get(f"{remote.url}/agents", headers=own_org.headers["owner"]).status_code == 401
    health = own_org.rest("POST", f"/v1/os/{remote.id}/check")["data"]["health"]
    assert (health["status"], health["osId"], health["version"]) == ("healthy", "production", "3.1.10")
    assert (health["answersWithoutToken"], health["acceptsNextKey"]) == (False, True)
    own_org.rest("POST", f"/v1/os/{remote.id}/finish-rotation")
    assert len(own_org.rest("GET", f"/os/{remote.id}/agents")) == 2
