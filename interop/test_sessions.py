import httpx
import pytest
from agno.db.base import SessionType
from agno.os import schema

from support import call

KINDS = [
    (SessionType.AGENT, "worker", schema.AgentSessionDetailSchema, schema.RunSchema),
    (SessionType.TEAM, "desk", schema.TeamSessionDetailSchema, schema.TeamRunSchema),
    (SessionType.WORKFLOW, "pipeline", schema.WorkflowSessionDetailSchema, schema.WorkflowRunSchema),
]


async def listed(client, **filters):
    return [session.session_id for session in (await client.get_sessions(**filters)).data]


@pytest.mark.parametrize(("kind", "name", "detail"), [kind[:3] for kind in KINDS])
async def test_a_session_is_created_edited_and_deleted(client, kind, name, detail):
    fields = {"user_id": "u", "session_name": "First", "session_state": {"cart": 1}, "metadata": {"tier": "free"}}
    created = await client.create_session(kind, session_id="s", **fields, **{f"{kind.value}_id": name})
    assert created.model_dump().items() >= fields.items()
    assert isinstance(created, detail)
    assert await client.get_session("s") == created

    assert (await client.rename_session("s", "Second")).session_name == "Second"
    await client.update_session("s", kind, session_state={"cart": 2}, metadata={"tier": "paid"})
    edited = await client.get_session("s", kind, db_id="ambit")
    assert (edited.session_name, edited.session_state, edited.metadata) == ("Second", {"cart": 2}, {"tier": "paid"})

    await client.delete_session("s")
    with pytest.raises(httpx.HTTPStatusError, match="404"):
        await client.get_session("s")


async def test_a_session_that_was_created_bare_can_be_read_back(client):
    created = await client.create_session()
    await client.update_session(created.session_id, SessionType.AGENT, summary={"summary": "Nothing yet"})
    session = await client.get_session(created.session_id, SessionType.AGENT)
    assert session.session_summary == {"summary": "Nothing yet"}


@pytest.mark.parametrize(("kind", "name", "stored"), [(kind, name, stored) for kind, name, _, stored in KINDS])
async def test_a_sessions_runs_are_read_back(client, kind, name, stored):
    made = [await getattr(client, f"run_{kind.value}")(name, message, session_id="s") for message in ["one", "two"]]
    expected = [(run.run_id, message, run.content) for run, message in zip(made, ["one", "two"], strict=True)]

    runs = await client.get_session_runs("s")
    assert [(run.run_id, run.run_input, run.content) for run in runs] == expected
    assert all(isinstance(run, stored) for run in runs)
    assert await client.get_session_run("s", made[1].run_id, kind) == runs[1]

    previews = client.get_session_run_previews("s")
    assert previews == await client.aget_session_run_previews("s", kind)
    assert [(run.run_id, run.run_input, run.content_preview) for run in previews] == [
        (run_id, said, content[:200]) for run_id, said, content in expected
    ]
    assert {getattr(run, f"{kind.value}_id") for run in previews} == {name}


async def test_runs_are_filtered_by_status_and_time(client):
    done = await client.run_agent("worker", "one", session_id="s")
    paused = await client.run_agent("worker", call("pay"), session_id="s")
    assert [run.run_id for run in await client.get_session_runs("s", status="PAUSED")] == [paused.run_id]
    assert [run.run_id for run in client.get_session_run_previews("s", status="COMPLETED")] == [done.run_id]
    assert len(await client.get_session_runs("s", created_after=done.created_at - 60)) == 2
    assert await client.get_session_runs("s", created_before=done.created_at - 60) == []


async def test_a_session_holds_its_chat_and_its_tokens(client):
    await client.run_agent("worker", "Hello", session_id="s")
    session = await client.get_session("s")
    assert [(said["role"], said["content"]) for said in session.chat_history] == [
        ("user", "Hello"),
        ("assistant", "Echo: Hello"),
    ]
    assert (session.session_name, session.agent_id, session.total_tokens) == ("Hello", "worker", 15)


async def test_sessions_are_filtered_paged_and_deleted_together(client):
    await client.run_agent("worker", "Apples", session_id="a", user_id="u")
    await client.run_team("desk", "Pears", session_id="t")
    await client.run_workflow("pipeline", "Plums", session_id="w")

    page = await client.get_sessions(limit=2, page=2)
    assert (page.meta.total_count, page.meta.total_pages) == (3, 2)
    assert [(row.session_id, row.session_name, row.agent_id) for row in page.data] == [("a", "Apples", "worker")]
    rows = (await client.get_sessions(sort_order="asc")).data
    assert [row.session_type for row in rows] == ["agent", "team", "workflow"]
    assert await listed(client, session_type=SessionType.TEAM) == ["t"]
    assert await listed(client, component_id="pipeline") == ["w"]
    assert await listed(client, user_id="u") == ["a"]
    assert await listed(client, session_name="pear") == ["t"]

    await client.delete_sessions(["a", "t"], [SessionType.AGENT, SessionType.TEAM])
    assert await listed(client) == ["w"]
