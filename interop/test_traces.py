import base64
import json
import os

import pytest
from agno.filters import AND, CONTAINS, EQ, GT, GTE, IN, LT, LTE, NEQ, NOT, OR, STARTSWITH
from agno.os.routers.traces.schemas import FilterSchemaResponse, TraceSearchGroupBy
from google.protobuf.json_format import ParseDict
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest
from opentelemetry.proto.trace.v1.trace_pb2 import Status

from support import call, delegate, eventually, fixtures, refused

ALL = ["tool", "failed", "team", "workflow"]


@pytest.fixture(scope="module")
def client(own_org):
    return own_org.client("admin")


@pytest.fixture(scope="module")
async def runs(client):
    """The name of each run, by its id."""
    made = [
        await client.run_agent("worker", call("read", page=1), session_id="chat", user_id="ann"),
        await client.run_agent("worker", "fail", session_id="chat", user_id="ann"),
        await client.run_team("desk", delegate("editor", "draft"), session_id="meeting", user_id="bob"),
        await client.run_workflow("pipeline", "draft", session_id="batch", user_id="bob"),
    ]
    return {run.run_id: name for run, name in zip(made, ALL, strict=True)}


def names(runs, page):
    return [runs[trace.run_id] for trace in reversed(page.data)]


def flatten(nodes):
    return [one for node in nodes for one in (node, *flatten(node.spans))]


async def test_traces_are_filtered_and_paged(client, runs):
    async def listed(**filters):
        return names(runs, await client.get_traces(**filters))

    assert await listed() == ALL
    assert await listed(session_id="chat") == await listed(agent_id="worker") == ["tool", "failed"]
    assert await listed(user_id="bob") == ["team", "workflow"]
    assert await listed(status="ERROR") == ["failed"]
    assert await listed(workflow_id="pipeline") == ["workflow"]
    assert await listed(run_id=next(iter(runs))) == await listed(limit=3, page=2) == ["tool"]
    [team] = (await client.get_traces(team_id="desk")).data
    assert await listed(start_time=team.start_time.isoformat(), end_time=team.end_time.isoformat()) == ["team"]


async def test_a_trace_has_its_tree_and_each_span_can_be_fetched(client, runs):
    [summary] = (await client.get_traces(agent_id="worker", status="OK")).data
    trace = await client.get_trace(summary.trace_id, run_id=summary.run_id)
    spans = flatten(trace.tree)
    assert len(spans) == trace.total_spans == summary.total_spans
    assert [span.type for span in spans if span.type != "ACCESS"] == ["AGENT", "LLM", "TOOL", "LLM"]
    [tool] = [span for span in spans if span.type == "TOOL"]
    assert (tool.name, json.loads(tool.input), trace.output) == ("read", {"page": 1}, f"Results: {tool.output}")
    for span in spans:
        assert await client.get_trace(trace.trace_id, span_id=span.id) == span
    with refused(404):
        await client.get_trace("0" * 32)


async def test_sessions_are_counted(client, runs):
    stats = await client.get_trace_session_stats()
    assert [(one.session_id, one.total_traces) for one in stats.data] == [("batch", 1), ("meeting", 1), ("chat", 2)]
    [chat] = (await client.get_trace_session_stats(user_id="ann")).data
    assert (chat.agent_id, chat.first_trace_at < chat.last_trace_at) == ("worker", True)
    grouped = await client.search_traces(EQ("user_id", "ann").to_dict(), group_by=TraceSearchGroupBy.SESSION)
    assert grouped.data == [chat]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (EQ("status", "ERROR"), ["failed"]),
        (NEQ("user_id", "ann"), ["team", "workflow"]),
        (IN("session_id", ["meeting", "batch", "other"]), ["team", "workflow"]),
        (CONTAINS("name", "IPEL"), ["workflow"]),
        (STARTSWITH("session_id", "mee"), ["team"]),
        (AND(GTE("duration_ms", 0), LTE("duration_ms", 60_000), GT("start_time", "2020-01-01T00:00:00Z")), ALL),
        (LT("end_time", "2020-01-01T00:00:00Z"), []),
        (OR(EQ("team_id", "desk"), EQ("workflow_id", "pipeline")), ["team", "workflow"]),
        (NOT(EQ("team_id", "desk")), ["tool", "failed", "workflow"]),
        ((EQ("user_id", "ann") | EQ("team_id", "desk")) & ~EQ("status", "ERROR"), ["tool", "team"]),
    ],
)
async def test_agnos_filters_are_understood(client, runs, expression, expected):
    page = await client.search_traces(expression.to_dict())
    assert (names(runs, page), page.meta.total_count) == (expected, len(expected))
    assert all(trace.tree for trace in page.data)


async def test_the_filter_schema_fits_agnos_model_and_search_takes_all_of_it(own_org, client, runs):
    schema = FilterSchemaResponse.model_validate(own_org.rest("GET", "/traces/filter-schema"))
    assert {"status", "session_id", "duration_ms"} <= {field.key for field in schema.fields}
    samples = {"string": "chat", "enum": "OK", "number": 1, "datetime": "2020-01-01T00:00:00Z"}
    for field in schema.fields:
        for op in field.operators:
            value = samples[field.type]
            test = {"op": op, "key": field.key, **({"values": [value]} if op == "IN" else {"value": value})}
            halves = [await client.search_traces(one) for one in (test, {"op": "NOT", "condition": test})]
            assert sorted(name for half in halves for name in names(runs, half)) == sorted(ALL), test
    with refused(400):
        await client.search_traces(EQ("colour", "red").to_dict())


def with_base64_ids(fields):
    """OTLP writes ids in hex, and differs from protobuf's own JSON in that."""
    ids = fields.keys() & {"traceId", "spanId", "parentSpanId"}
    return fields | {key: base64.b64encode(bytes.fromhex(fields[key])).decode() for key in ids}


async def test_an_exported_trace_is_valid_otlp(org, one_event_loop):
    async def exported():
        return fixtures("GET", "/exported-traces")

    client = org.client("admin")
    settings = {"url": os.environ["FIXTURES_URL"], "headers": {"x-team": "docs"}, "includeContent": True}
    org.rest("PUT", "/v1/org/trace-export", settings)
    try:
        run = await client.run_team("desk", delegate("worker", call("read", page=1)))
        [sent] = await eventually(exported)
    finally:
        org.rest("DELETE", "/v1/org/trace-export")
    assert sent["headers"].items() >= {"content-type": "application/json", "x-team": "docs"}.items()

    request = ParseDict(json.loads(sent["body"], object_hook=with_base64_ids), ExportTraceServiceRequest())
    [resource] = request.resource_spans
    assert {one.key: one.value.string_value for one in resource.resource.attributes}["service.name"] == "ambit"
    [scope] = resource.scope_spans
    trace = await client.get_trace(run.run_id)
    nodes = flatten(trace.tree)
    parents = {child.id: node.id for node in nodes for child in node.spans}
    for span, node in zip(scope.spans, nodes, strict=True):
        assert (len(span.trace_id), len(span.span_id)) == (16, 8)
        assert (span.trace_id.hex(), span.span_id.hex(), span.name) == (trace.trace_id, node.id, node.name)
        assert (span.parent_span_id.hex(), span.status.code) == (parents.get(node.id, ""), Status.STATUS_CODE_OK)
        times = [round(time.timestamp() * 1000) * 10**6 for time in (node.start_time, node.end_time)]
        assert [span.start_time_unix_nano, span.end_time_unix_nano] == times
    attributes = [one for span in scope.spans for one in span.attributes]
    assert [one.value.int_value for one in attributes if one.key == "gen_ai.usage.input_tokens"] == [10] * 4
    assert run.content in [one.value.string_value for one in attributes if one.key == "output.value"]
