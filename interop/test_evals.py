import pytest
from agno.db.schemas.evals import EvalFilterType, EvalType
from agno.os.routers.evals.schemas import EvalRunInput, EvalSchema

from support import call, delegate, refused


@pytest.fixture(autouse=True)
async def no_evals_are_left(client):
    yield
    if left := (await client.list_eval_runs()).data:
        await client.delete_eval_runs([one.id for one in left])


@pytest.mark.parametrize(("expected", "score"), [("Edited: draft", 9), ("Something else", 2)])
async def test_accuracy_is_scored_by_the_judge(client, expected, score):
    run = await client.run_eval(EvalType.ACCURACY, "draft", "editor", expected_output=expected, num_iterations=2)
    assert (run.eval_type, run.agent_id, run.model_id, run.model_provider) == ("accuracy", "editor", "small", "local")
    assert [(one["output"], one["score"]) for one in run.eval_data["results"]] == [("Edited: draft", score)] * 2
    assert (run.eval_data["avg_score"], run.eval_input["expected_output"]) == (score, expected)
    assert await client.get_eval_run(run.id) == run


@pytest.mark.parametrize(
    ("strategy", "criteria", "score", "passed"),
    [("binary", "Edited", None, True), ("binary", "Rhymes", None, False), ("numeric", "Edited", 9, True)],
)
async def test_a_judge_holds_the_output_against_criteria(org, client, strategy, criteria, score, passed):
    """The client's run_eval has no parameter for criteria."""
    asked = EvalRunInput(
        eval_type=EvalType.AGENT_AS_JUDGE,
        agent_id="editor",
        input="draft",
        criteria=criteria,
        scoring_strategy=strategy,
    )
    run = EvalSchema.model_validate(org.rest("POST", "/eval-runs", asked.model_dump(mode="json")))
    assert [(one["score"], one["passed"]) for one in run.eval_data["results"]] == [(score, passed)]
    assert run.eval_data["pass_rate"] == 100 * passed
    assert await client.get_eval_run(run.id) == run


async def test_performance_times_each_iteration_on_the_model_asked_for(org, client):
    model = {"model_id": "large", "model_provider": "local"}
    run = await client.run_eval(EvalType.PERFORMANCE, "draft", "editor", num_iterations=3, **model)
    result = run.eval_data["result"]
    times = sorted(one["runtime"] for one in run.eval_data["runs"])
    assert [result[f"{name}_run_time"] for name in ("min", "median", "max")] == times
    assert times[0] > 0
    assert [one["body"]["model"] for one in org.model_requests()] == [run.model_id] * 3 == ["large"] * 3


@pytest.mark.parametrize(("page", "status"), [(1, "PASSED"), (2, "FAILED")])
async def test_reliability_checks_calls_and_their_arguments(org, client, page, status):
    expected = {"expected_tool_calls": ["read"], "expected_tool_call_arguments": {"read": {"page": page}}}
    run = await client.run_eval(EvalType.RELIABILITY, call("read", page=1), "worker", **expected)
    assert (run.eval_data["eval_status"], run.eval_data["passed_tool_calls"]) == (status, ["read"])
    assert org.tool_calls() == [("read", {"page": 1})]


async def test_evals_are_listed_renamed_and_deleted(client):
    async def listed(**filters):
        return (await client.list_eval_runs(**filters)).data

    agent = await client.run_eval(EvalType.PERFORMANCE, "draft", agent_id="editor")
    message = delegate("worker", call("read"))
    team = await client.run_eval(EvalType.RELIABILITY, message, team_id="desk", expected_tool_calls=["read"])
    assert (team.team_id, team.eval_data["eval_status"]) == ("desk", "PASSED")

    assert await listed() == await listed(eval_types=[EvalType.PERFORMANCE, EvalType.RELIABILITY]) == [team, agent]
    assert await listed(agent_id="editor") == await listed(eval_types=[EvalType.PERFORMANCE]) == [agent]
    assert await listed(team_id="desk") == await listed(filter_type=EvalFilterType.TEAM) == [team]
    assert await listed(sort_order="asc", limit=1, page=2) == [team]
    assert await listed(model_id="other") == []

    renamed = await client.update_eval_run(agent.id, "Baseline")
    assert (renamed.name, renamed.eval_data) == ("Baseline", agent.eval_data)
    await client.delete_eval_runs([team.id])
    assert await listed() == [renamed]
    with refused(404):
        await client.get_eval_run(team.id)
