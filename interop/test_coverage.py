"""Checks on the suite itself. They run last."""

import inspect

import pytest
from agno.client import AgentOSClient
from agno.run.agent import run_output_event_from_dict

from support import called_methods, collect

OTHER_FAMILIES = {
    "memories": """create_memory get_memory list_memories update_memory delete_memory delete_memories
        get_memory_topics get_user_memory_stats optimize_memories""",
    "knowledge": """upload_knowledge_content update_knowledge_content list_knowledge_content get_knowledge_content
        delete_knowledge_content delete_all_knowledge_content get_knowledge_content_status search_knowledge
        get_knowledge_config""",
    "evals": "list_eval_runs get_eval_run delete_eval_runs update_eval_run run_eval",
    "traces": "get_traces get_trace get_trace_session_stats search_traces",
    "metrics": "get_metrics refresh_metrics get_metrics_refresh_status",
}


def test_every_method_of_the_client_was_called_or_is_of_another_family(pytestconfig):
    if pytestconfig.option.keyword:
        pytest.skip("Only some of the tests ran")
    public = {name for name, _ in inspect.getmembers(AgentOSClient, callable) if not name.startswith("_")}
    listed = {name for names in OTHER_FAMILIES.values() for name in names.split()}
    assert public - called_methods == listed


async def test_an_event_that_the_client_skips_is_noticed(complaints):
    async def lines():
        yield 'data: {"event": "NoSuchEvent"}'

    client = AgentOSClient(base_url="http://127.0.0.1")
    assert await collect(client._parse_sse_events(lines(), run_output_event_from_dict)) == []
    assert "NoSuchEvent" in complaints.pop().getMessage()
