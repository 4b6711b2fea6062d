from base64 import b64encode

import httpx
import pytest
from agno.filters import EQ, GT
from agno.media import Audio, File, Image, Video
from agno.run.base import RunStatus
from pydantic import BaseModel

from support import call, collect, delegate, eventually, named, text_of

PNG = b"\x89PNG\r\n\x1a\n"
PDF = b"%PDF-1.7\n"
WAV = b"RIFF\0\0\0\0WAVE"

EACH_KIND = pytest.mark.parametrize(("kind", "name"), [("agent", "worker"), ("team", "desk"), ("workflow", "pipeline")])


async def test_an_agent_calls_a_tool(org, client):
    run = await client.run_agent("worker", call("read", id=7), session_id="s", user_id="u", metadata={"ticket": 1})
    assert (run.status, run.content) == (RunStatus.completed, 'Results: {"id":7}')
    assert (run.agent_id, run.session_id, run.user_id, run.metadata) == ("worker", "s", "u", {"ticket": 1})
    assert [(tool.tool_name, tool.tool_args, tool.result) for tool in run.tools] == [("read", {"id": 7}, '{"id":7}')]
    assert [message.role for message in run.messages] == ["user", "assistant", "tool", "assistant"]
    assert run.input.input_content == call("read", id=7)
    assert (run.metrics.input_tokens, run.metrics.output_tokens, run.metrics.total_tokens) == (20, 10, 30)
    assert org.tool_calls() == [("read", {"id": 7})]


async def test_an_agent_streams_its_tool_call_and_its_answer(client):
    events = await collect(client.run_agent_stream("worker", call("read", id=7)))
    assert (events[0].event, events[-1].event) == ("RunStarted", "RunCompleted")
    [started], [completed] = named(events, "ToolCallStarted"), named(events, "ToolCallCompleted")
    assert (started.tool.tool_args, completed.tool.result) == ({"id": 7}, '{"id":7}')
    assert text_of(events) == events[-1].content == 'Results: {"id":7}'
    assert events[-1].metrics.total_tokens == 30


async def test_a_run_sees_its_sessions_history_unless_told_not_to(org, client):
    first = await client.run_agent("worker", "one")
    await collect(client.run_agent_stream("worker", "two", session_id=first.session_id))
    await client.run_agent("worker", "three", session_id=first.session_id, add_history_to_context=False)
    assert [request["history"] for request in org.model_requests()] == [[], ["one", "Echo: one"], []]


async def test_a_team_delegates(client):
    run = await client.run_team("desk", delegate("editor", "draft"))
    assert (run.status, run.team_id, run.content) == (RunStatus.completed, "desk", "Results: Edited: draft")
    [member] = run.member_responses
    assert (member.agent_id, member.content, member.parent_run_id) == ("editor", "Edited: draft", run.run_id)


async def test_a_team_streams_its_members_events_with_its_own(client):
    events = await collect(client.run_team_stream("desk", delegate("editor", "draft")))
    assert (events[0].event, events[-1].event) == ("TeamRunStarted", "TeamRunCompleted")
    assert text_of(events) == "Edited: draft"
    assert text_of(events, "TeamRunContent") == events[-1].content == "Results: Edited: draft"
    assert [member.agent_id for member in events[-1].member_responses] == ["editor"]


async def test_a_workflow_passes_each_steps_output_on(client):
    run = await client.run_workflow("pipeline", "draft")
    assert (run.status, run.workflow_id, run.content) == (RunStatus.completed, "pipeline", "Edited: Echo: draft")
    assert [(step.step_name, step.content) for step in run.step_results] == [
        ("work", "Echo: draft"),
        ("edit", "Edited: Echo: draft"),
    ]
    assert [executor.agent_id for executor in run.step_executor_runs] == ["worker", "editor"]
    assert run.metrics.steps["edit"].metrics.total_tokens == 15


async def test_a_workflow_streams_its_steps(client):
    events = await collect(client.run_workflow_stream("pipeline", "draft"))
    assert (events[0].event, events[-1].event) == ("WorkflowStarted", "WorkflowCompleted")
    assert [event.step_name for event in named(events, "StepStarted")] == ["work", "edit"]
    assert [event.content for event in named(events, "StepCompleted")] == ["Echo: draft", "Edited: Echo: draft"]
    assert events[-1].content == "Edited: Echo: draft"


@pytest.mark.parametrize(
    ("kind", "name", "content", "cancelled"),
    [
        ("agent", "worker", "RunContent", "RunCancelled"),
        ("team", "desk", "TeamRunContent", "TeamRunCancelled"),
        ("workflow", "pipeline", "RunContent", "WorkflowCancelled"),
    ],
)
async def test_a_run_is_cancelled_in_mid_answer(client, kind, name, content, cancelled):
    events = []
    async for event in getattr(client, f"run_{kind}_stream")(name, "stall"):
        events.append(event)
        if event.event == content:
            await getattr(client, f"cancel_{kind}_run")(name, events[0].run_id)
    [ending] = named(events, cancelled)
    assert "Cancelled by" in ending.reason
    assert text_of(events, content) == "Half "
    assert (await client.get_session_run(events[0].session_id, events[0].run_id)).status == "CANCELLED"


@pytest.mark.parametrize(
    ("kind", "name", "failed", "field"),
    [
        ("agent", "worker", "RunError", "content"),
        ("team", "desk", "TeamRunError", "content"),
        ("workflow", "pipeline", "WorkflowError", "error"),
    ],
)
async def test_a_failure_of_the_model_ends_the_run_with_its_cause(client, kind, name, failed, field):
    run = await getattr(client, f"run_{kind}")(name, "fail")
    assert run.status == RunStatus.error
    assert "No such model" in run.content
    *_, last = await collect(getattr(client, f"run_{kind}_stream")(name, "fail"))
    assert last.event == failed
    assert "No such model" in getattr(last, field)


@EACH_KIND
async def test_images_and_files_reach_the_model(org, client, kind, name):
    media = {
        "images": [Image(content=PNG)],
        "files": [File(content="Größe: 5 €".encode(), mime_type="text/plain", filename="size.txt")],
    }
    await getattr(client, f"run_{kind}")(name, "Look", **media)
    await collect(getattr(client, f"run_{kind}_stream")(name, "Look", **media))
    asked = [request for request in org.model_requests() if request["message"].startswith("Look")]
    assert len(asked) == 2
    for request in asked:
        assert 'The file "size.txt":\n\nGröße: 5 €' in request["message"]
        image = {"type": "image_url", "image_url": {"url": f"data:image/png;base64,{b64encode(PNG).decode()}"}}
        assert image in request["body"]["messages"][-1]["content"]


async def test_a_pdf_and_a_sound_reach_the_model(org, client):
    pdf = File(content=PDF, mime_type="application/pdf", filename="report.pdf")
    await client.run_agent("worker", "Look", files=[pdf], audio=[Audio(content=WAV, format="wav")])
    [request] = org.model_requests()
    parts = {part["type"]: part for part in request["body"]["messages"][-1]["content"]}
    assert parts["file"]["file"]["file_data"] == f"data:application/pdf;base64,{b64encode(PDF).decode()}"
    assert parts["input_audio"]["input_audio"] == {"data": b64encode(WAV).decode(), "format": "wav"}


@pytest.mark.parametrize("text", ["test", "12345678", "TWFu"])
async def test_a_text_file_is_not_mistaken_for_base64(org, client, text):
    await client.run_agent("worker", "Look", files=[File(content=text.encode(), mime_type="text/plain")])
    assert org.model_requests()[0]["message"].endswith(f"\n\n{text}")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
async def test_a_text_file_that_is_not_utf8_comes_as_base64_and_is_decoded(org, client, encoding):
    text = "The café opens at nine, and closes at five."
    await client.run_agent("worker", "Look", files=[File(content=text.encode(encoding), mime_type="text/plain")])
    assert org.model_requests()[0]["message"].endswith(f"\n\n{text}")


@pytest.mark.parametrize(
    ("media", "reason"),
    [
        ({"images": [Image(url="https://images.example/a.png")]}, "reads no URL or path"),
        ({"videos": [Video(content=b"\0\0\0\x18ftypmp42", mime_type="video/mp4")]}, "not supported"),
    ],
)
async def test_media_that_cannot_be_read_is_refused(client, media, reason):
    with pytest.raises(httpx.HTTPStatusError, match="400") as refusal:
        await client.run_agent("worker", "Look", **media)
    assert reason in refusal.value.response.json()["detail"]


async def test_dependencies_and_state_reach_the_model_and_other_fields_are_named(org, client):
    await client.run_agent("worker", "Hi", session_id="kept", session_state={"cart": {"tea": 1}})
    fields = {"session_id": "kept", "session_state": {"cart": {"jam": 2}}, "dependencies": {"name": "Ann"}}
    run = await client.run_agent("worker", "{name} has {cart}", debug_mode=True, **fields)
    assert (run.content, run.session_state) == ('Echo: Ann has {"tea":1,"jam":2}', {"cart": {"tea": 1, "jam": 2}})
    assert org.rest("GET", f"/agents/worker/runs/{run.run_id}")["ignored_fields"] == ["debug_mode"]


async def test_an_answer_is_held_to_a_pydantic_schema(client):
    class Address(BaseModel):
        city: str

    class Person(BaseModel):
        home: Address
        age: int | None = None

    schema = Person.model_json_schema()
    run = await client.run_agent("worker", '{"home": {"city": "Oslo"}}', output_schema=schema)
    assert (run.content_type, Person.model_validate(run.content).home.city) == ("Person", "Oslo")
    events = await collect(client.run_agent_stream("worker", '{"home": {"city": "Oslo"}}', output_schema=schema))
    assert events[-1].content == run.content
    assert (await client.run_agent("worker", '{"home": {}}', output_schema=schema)).status == RunStatus.error


async def test_a_filter_expression_narrows_a_search(own_org):
    own_org.rest("POST", "/agents", {"id": "reader", "search_knowledge": True})
    client = own_org.client("admin")
    for year in (2024, 2026):
        await client.upload_knowledge_content(name=f"of-{year}", text_content="Refunds", metadata={"year": year})
    wanted = (GT("year", 2025) & ~EQ("year", 2027)).to_dict()
    message = call("search_knowledge_base", query="refunds")
    run = await eventually(
        lambda: client.run_agent("reader", message, knowledge_filters=wanted), lambda run: "of-2026" in run.content
    )
    assert "of-2024" not in run.content
    await client.delete_all_knowledge_content()
