"""Checks on what the suite and the docs cover. They run last."""

import inspect
import re
import warnings
from pathlib import Path

import pytest
from agno.agent import Agent
from agno.client import AgentOSClient
from agno.db.sqlite import SqliteDb
from agno.models.openai import OpenAIChat
from agno.os import AgentOS
from agno.run.agent import run_output_event_from_dict

from support import called_methods, collect, request


def test_every_method_of_the_client_was_called(pytestconfig):
    if pytestconfig.option.keyword:
        pytest.skip("Only some of the tests ran")
    public = {name for name, _ in inspect.getmembers(AgentOSClient, callable) if not name.startswith("_")}
    assert public - called_methods == set()


async def test_an_event_that_the_client_skips_is_noticed(complaints):
    async def lines():
        yield 'data: {"event": "NoSuchEvent"}'

    client = AgentOSClient(base_url="http://127.0.0.1")
    assert await collect(client._parse_sse_events(lines(), run_output_event_from_dict)) == []
    assert "NoSuchEvent" in complaints.pop().getMessage()


def test_the_docs_list_every_route_of_agno_that_ambit_lacks(tmp_path, shared_org):
    def shape(method, path):
        return f"{method.upper()} {re.sub(r'{.*?}', '*', path)}"

    def routes(description):
        return {shape(method, path) for path, methods in description["paths"].items() for method in methods}

    db = SqliteDb(db_file=str(tmp_path / "agno.db"))
    agent = Agent(id="web", model=OpenAIChat(id="small", base_url="http://127.0.0.1"), db=db, telemetry=False)
    with warnings.catch_warnings(action="ignore"):
        agno = routes(AgentOS(agents=[agent], db=db, scheduler=True, telemetry=False).get_app().openapi())
    # Ambit's route for one database takes the id `all` too.
    ambit = routes(request("GET", f"{shared_org.url}/openapi.json")) | {"POST /databases/all/migrate"}

    page = (Path(__file__).parent.parent / "docs" / "reference" / "compatibility.md").read_text()
    section = page.split("### Routes that are not served")[1].split("\n## ")[0]
    assert {shape(*route) for route in re.findall(r"`([A-Z]+) (/\S+?)`", section)} == agno - ambit
