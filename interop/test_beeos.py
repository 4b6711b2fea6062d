import pytest
from beeos_sdk import AgentsApi, ApiClient, Configuration, InvokeAgentRequest, UpdateAgentRequest
from beeos_sdk.exceptions import NotFoundException

from support import call


@pytest.fixture
def agents(org):
    assert org.user_key.startswith("oag_")
    with ApiClient(Configuration(host=org.url, access_token=org.user_key)) as client:
        yield AgentsApi(client)


def test_agents_are_listed_and_fetched(agents):
    page = agents.list_agents()
    listed = {agent.name: agent for agent in page.data}
    assert (sorted(listed), page.total) == (["client", "editor", "worker"], 3)
    assert agents.list_agents(limit=1, offset=1).data == page.data[1:2]
    editor = agents.get_agent(listed["editor"].id).data
    assert editor == listed["editor"]
    assert (editor.display_name, editor.description, editor.status) == ("Editor", "Edits drafts", "online")
    with pytest.raises(NotFoundException):
        agents.get_agent("nobody")


def test_a_patch_changes_only_what_it_names(agents):
    assert agents.update_agent("editor", UpdateAgentRequest(visibility="unlisted")).data.visibility == "unlisted"
    for enabled in [True, False]:
        agents.update_agent("editor", UpdateAgentRequest(mcp_enabled=enabled))
        editor = agents.get_agent("editor").data
        assert (editor.visibility, editor.mcp_enabled) == ("unlisted", enabled)


def test_an_agent_is_invoked_and_remembers_its_context(org, agents):
    first = agents.invoke_agent("worker", InvokeAgentRequest(message="one")).data
    assert (first.text, first.is_error) == ("Echo: one", False)
    request = InvokeAgentRequest(message=call("read", id=7), context_id=first.context_id, timeout_ms=30_000)
    second = agents.invoke_agent("worker", request).data
    assert (second.text, second.context_id) == ('Results: {"id":7}', first.context_id)
    assert org.model_requests()[-1]["history"] == ["one", "Echo: one"]


def test_a_failed_invocation_says_so(agents):
    assert agents.invoke_agent("worker", InvokeAgentRequest(message="fail")).data.is_error
