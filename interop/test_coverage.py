"""Checks on the suite itself. They run last."""

import inspect

import pytest
from agno.client import AgentOSClient
from agno.run.agent import run_output_event_from_dict

from support import called_methods, collect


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
