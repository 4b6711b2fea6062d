"""Each run is continued with the very objects that the client made of its pause."""

import httpx
import pytest
from agno.run.base import RunStatus
from agno.workflow.types import StepRequirement

from support import call, collect, delegate, named

PAY = call("pay", amount=5)
PAID = 'Results: {"amount":5}'
ONCE = [("pay", {"amount": 5})]


@pytest.fixture(params=["blocking", "streamed"])
def send(request, client):
    """Calls a method or its streamed form, and returns the run or the last event, which must be `ending`."""

    async def blocking(method, *args, status, ending, **options):
        run = await getattr(client, method)(*args, **options)
        assert run.status == status
        return run

    async def streamed(method, *args, status, ending, **options):
        events = await collect(getattr(client, f"{method}_stream")(*args, **options))
        assert events[-1].event == ending
        return events[-1]

    return blocking if request.param == "blocking" else streamed


def pause(ending):
    return {"status": RunStatus.paused, "ending": ending}


def finish(paused, ending):
    return {"status": RunStatus.completed, "ending": ending, "session_id": paused.session_id}


def paused_step(paused):
    """The client parses the requirements of a run, but leaves those of an event as dictionaries."""
    [step] = paused.step_requirements
    return StepRequirement.from_dict(step) if isinstance(step, dict) else step


async def test_an_agents_gated_call_runs_once_it_is_approved(org, send):
    paused = await send("run_agent", "worker", PAY, **pause("RunPaused"))
    [tool], [requirement] = paused.tools, paused.requirements
    assert (tool.tool_name, tool.tool_args, tool.requires_confirmation) == ("pay", {"amount": 5}, True)
    assert requirement.needs_confirmation
    assert org.decide("approved")["id"] == tool.approval_id
    assert org.tool_calls() == []
    done = await send("continue_agent_run", "worker", paused.run_id, paused.tools, **finish(paused, "RunCompleted"))
    assert (done.run_id, done.content) == (paused.run_id, PAID)
    assert org.tool_calls() == ONCE


async def test_a_team_members_gated_call_runs_once_it_is_approved(org, send):
    paused = await send("run_team", "desk", delegate("worker", PAY), **pause("TeamRunPaused"))
    [requirement] = paused.requirements
    assert (requirement.member_agent_id, requirement.tool_execution.tool_name) == ("worker", "pay")
    assert org.decide("approved")["id"] == requirement.tool_execution.approval_id
    assert org.tool_calls() == []
    requirement.confirm()
    done = await send("continue_team_run", "desk", paused.run_id, [requirement], **finish(paused, "TeamRunCompleted"))
    assert (done.run_id, done.content) == (paused.run_id, f"Results: {PAID}")
    assert org.tool_calls() == ONCE


async def test_a_workflow_steps_gated_call_runs_once_it_is_approved(org, send):
    paused = await send("run_workflow", "pipeline", PAY, **pause("WorkflowPaused"))
    step = paused_step(paused)
    assert (paused.paused_step_name, step.step_name, step.needs_executor_resolution) == ("work", "work", True)
    [requirement] = step.executor_requirements
    assert org.decide("approved")["id"] == requirement["tool_execution"]["approval_id"]
    assert org.tool_calls() == []
    done = await send(
        "continue_workflow_run",
        "pipeline",
        paused.run_id,
        paused.step_requirements,
        **finish(paused, "WorkflowCompleted"),
    )
    assert (done.run_id, done.content) == (paused.run_id, f"Edited: {PAID}")
    assert org.tool_calls() == ONCE


async def test_an_approval_node_holds_the_next_step_until_it_is_approved(org, send):
    paused = await send("run_workflow", "reviewed", call("read", id=7), **pause("WorkflowPaused"))
    step = paused_step(paused)
    assert (step.step_name, step.confirmation_message, step.needs_confirmation) == ("sign-off", "Go ahead?", True)
    assert org.decide("approved")["workflow_id"] == "reviewed"
    assert org.model_requests() == []
    step.confirm()
    done = await send("continue_workflow_run", "reviewed", paused.run_id, [step], **finish(paused, "WorkflowCompleted"))
    assert done.content == 'Results: {"id":7}'
    assert org.tool_calls() == [("read", {"id": 7})]


async def test_a_rejected_call_does_not_run_even_if_the_client_confirms_it(org, send):
    paused = await send("run_agent", "worker", PAY, **pause("RunPaused"))
    org.decide("rejected", "Too much")
    paused.tools[0].confirmed = True
    done = await send("continue_agent_run", "worker", paused.run_id, paused.tools, **finish(paused, "RunCompleted"))
    assert "Too much" in done.content
    assert org.tool_calls() == []


async def test_a_rejected_approval_node_cancels_the_workflow(org, client):
    paused = await client.run_workflow("reviewed", "draft")
    org.decide("rejected")
    events = await collect(client.continue_workflow_run_stream("reviewed", paused.run_id, paused.step_requirements))
    [cancelled] = named(events, "WorkflowCancelled")
    assert "sign-off was rejected" in cancelled.reason
    assert org.model_requests() == []


async def test_a_run_cannot_be_continued_before_its_approval_or_a_second_time(org, client):
    runner = org.client("runner")
    paused = await runner.run_agent("worker", PAY)
    paused.tools[0].confirmed = True
    with pytest.raises(httpx.HTTPStatusError, match="403"):
        await runner.continue_agent_run("worker", paused.run_id, paused.tools)
    org.decide("approved")
    assert (await runner.continue_agent_run("worker", paused.run_id, paused.tools)).content == PAID
    with pytest.raises(httpx.HTTPStatusError, match="409"):
        await client.continue_agent_run("worker", paused.run_id, paused.tools)
    assert org.tool_calls() == ONCE
