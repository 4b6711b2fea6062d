import httpx
import pytest

from support import Caller, collect

pytestmark = pytest.mark.usefixtures("one_event_loop")


async def test_a_missing_scope_is_a_403_that_names_it(org):
    reader = org.client("reader")
    assert [agent.id for agent in await reader.list_agents()] == ["editor"]
    with pytest.raises(httpx.HTTPStatusError, match="403") as refusal:
        await reader.run_agent("editor", "Hello")
    assert "agents:editor:run" in refusal.value.response.json()["detail"]
    with pytest.raises(httpx.HTTPStatusError, match="403"):
        await collect(reader.run_agent_stream("editor", "Hello"))
    assert org.model_requests() == []


async def test_no_credential_is_a_401(org):
    with pytest.raises(httpx.HTTPStatusError, match="401"):
        await Caller(org.url, {}).list_agents()


async def test_an_end_user_sees_only_their_own_sessions(org, client):
    one, other = org.client("user-1"), org.client("user-2")
    mine = await one.run_agent("worker", "Mine", user_id="user-2")
    theirs = await other.run_agent("worker", "Theirs")
    assert mine.user_id == "user-1"
    for filters in [{}, {"user_id": "user-2"}]:
        assert [row.session_id for row in (await one.get_sessions(**filters)).data] == [mine.session_id]
    for read in [one.get_session, one.get_session_runs, one.aget_session_run_previews]:
        with pytest.raises(httpx.HTTPStatusError, match="404"):
            await read(theirs.session_id)
    await one.delete_session(theirs.session_id)
    assert (await other.get_session(theirs.session_id)).session_name == "Theirs"
    assert (await client.get_sessions()).meta.total_count == 2
