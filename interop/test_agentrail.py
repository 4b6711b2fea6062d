"""AgentRail's own client, whose models check every reply."""

import os
from functools import partial
from uuid import uuid4

import agentrail as rail
import anyio
import pytest
from agentrail import models

from support import Org, eventually, fixtures

WORK = ["tasks:read", "tasks:write", "ci:read", "reviews:read", "events:read", "webhooks:read", "webhooks:write"]
SECRET = "the secret of the receiver"


def once():
    return str(uuid4())


def client_of(org, key):
    return rail.AgentRailClient(base_url=org.url, api_key=key, retry=rail.RetryOptions(max_attempts=1))


def new_key(*scopes):
    return models.AgentApiKeyCreateRequest(
        agent={"id": "coder", "displayName": "Coder", "role": "coding_agent", "externalIdentities": []},
        scopes=scopes,
        rateLimit={"windowSeconds": 60, "maxRequests": 600},
    )


def admin_of(org):
    _, headers = org.key("auth:admin", "ship:write", *WORK)
    return client_of(org, headers["authorization"].removeprefix("Bearer "))


async def test_keys_are_made_rotated_and_counted():
    org = Org()
    async with admin_of(org) as admin:
        attempt = once()
        made = (await admin.create_api_key(new_key("tasks:read"), attempt)).data
        assert (await admin.create_api_key(new_key("tasks:read"), attempt)).data.id == made.id
        async with client_of(org, made.api_key) as old:
            assert (await old.list_my_tasks()).data == []
            with pytest.raises(rail.AgentRailError, check=lambda error: error.code == "insufficient_scope"):
                await old.create_api_key(new_key("tasks:read"), once())
            totals = (await admin.get_api_key_usage(made.id)).data.totals
            assert totals == {"accepted": 1, "denied": 1}

            rotated = (await admin.rotate_api_key(made.id, idempotency_key=once())).data
            assert rotated.rotated_from_key_id == made.id
            with pytest.raises(rail.AgentRailError, check=lambda error: error.status_code == 401):
                await old.list_my_tasks()
        async with client_of(org, rotated.api_key) as new:
            assert (await new.list_my_tasks()).data == []


async def test_a_task_goes_from_mine_to_shipped():
    org = Org()
    github = fixtures("GET", "/github")
    org.rest("PUT", "/v1/integrations/github", {"url": github["url"], "token": github["token"]})
    async with admin_of(org) as admin:
        key = (await admin.create_api_key(new_key("ship:write", *WORK), once())).data

    async with client_of(org, key.api_key) as coder:
        request = models.TaskWebhookSubscriptionCreateRequest(
            url=os.environ["FIXTURES_URL"] + "/deliveries", eventTypes=list(models.TaskEventType), secret=SECRET
        )
        subscription = (await coder.create_webhook_subscription(request, once())).data
        assert (await coder.list_webhook_subscriptions()).data == [subscription]
        assert (await coder.get_webhook_subscription(subscription.id)).data == subscription

        new_task = {"title": "Round prices", "assignee": "coder", "repository": github["repository"]}
        branch = org.rest("POST", "/tasks", new_task)["data"]["branch"]
        [task] = (await coder.list_my_tasks(status=models.TaskStatus.TODO)).data
        assert "submit" in (await coder.get_task(task.id)).available_actions

        sha = fixtures("POST", "/github/push", branch)
        commit = {"type": "commit", "url": f"https://github.example/commit/{sha}"}
        await coder.submit_task(task.id, models.TaskSubmitRequest(summary="Rounded", artifacts=[commit]), once())
        order = models.TaskShipRequest(mode="merge_and_deploy", targetEnvironment="staging", expectedHeadSha=sha)

        fixtures("POST", "/github/check", [sha, "lint", "success"])
        fixtures("POST", "/github/review", [1, "maintainer", "CHANGES_REQUESTED", "Handle zero"])
        feedback = (await coder.get_task_review_feedback(task.id)).data
        assert [(one.body, one.severity) for one in feedback.comments] == [("Handle zero", "must_fix")]
        with pytest.raises(rail.AgentRailError, check=lambda error: error.status_code == 409):
            await coder.ship_task(task.id, order, once())

        fixtures("POST", "/github/review", [1, "maintainer", "APPROVED"])
        assert (await coder.get_task_ci_status(task.id)).data.overall_status == "passed"
        await coder.ship_task(task.id, order, once())
        await eventually(partial(coder.get_task, task.id), lambda reply: reply.data.status == "done")
        after = fixtures("GET", "/github")
        assert [one["sha"] for one in after["deployments"]] == [after["pulls"][0]["mergeSha"]]

        deliveries = await eventually(
            partial(anyio.to_thread.run_sync, fixtures, "GET", "/deliveries"), lambda some: len(some) == 5
        )
        parse = rail.parse_webhook_event
        events = [parse(one["body"], SECRET, one["headers"]["x-agentrail-signature"]) for one in deliveries]
        first, *later = sorted(events, key=lambda event: event.sequence)
        stream = coder.stream_events(rail.StreamOptions(cursor=first.id))
        assert [await anext(stream) for _ in later] == later
        await stream.aclose()
        assert "task.shipped" in [event.type for event in later]
        assert (await coder.deactivate_webhook_subscription(subscription.id)).data.status == "disabled"
