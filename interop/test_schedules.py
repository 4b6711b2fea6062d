"""Agno's client has no methods for schedules, so its models make the requests and read the answers."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from agno.os.routers.schedules import schema
from agno.os.schema import PaginatedResponse

from support import call


def create(org, message):
    asked = schema.ScheduleCreate(
        name="New year",
        cron_expr="30 9 1 1 *",
        timezone="Asia/Tokyo",
        endpoint="/agents/worker/runs",
        payload={"message": message},
    )
    made = schema.ScheduleResponse.model_validate(org.rest("POST", "/schedules", asked.model_dump()))
    assert made.model_dump().items() >= asked.model_dump().items()
    return made


def listed(org, query=""):
    return PaginatedResponse[schema.ScheduleResponse].model_validate(org.rest("GET", f"/schedules{query}")).data


@pytest.fixture(autouse=True)
def no_schedules_are_left(org):
    yield
    for schedule in listed(org):
        org.rest("DELETE", f"/schedules/{schedule.id}")
    assert listed(org) == []


def test_a_schedule_fits_agnos_models(org):
    made = create(org, "Hello")
    path = f"/schedules/{made.id}"
    assert f"{datetime.fromtimestamp(made.next_run_at, ZoneInfo('Asia/Tokyo')):%m-%d %H:%M}" == "01-01 09:30"
    assert listed(org) == [schema.ScheduleResponse.model_validate(org.rest("GET", path))] == [made]

    patch = schema.ScheduleUpdate(cron_expr="45 9 1 1 *", max_retries=2).model_dump(exclude_unset=True)
    edited = schema.ScheduleResponse.model_validate(org.rest("PATCH", path, patch))
    assert (edited.name, edited.cron_expr, edited.max_retries) == (made.name, "45 9 1 1 *", 2)

    assert not schema.ScheduleStateResponse.model_validate(org.rest("POST", f"{path}/disable")).enabled
    assert listed(org, "?enabled=true") == []
    enabled = schema.ScheduleStateResponse.model_validate(org.rest("POST", f"{path}/enable"))
    assert (enabled.enabled, enabled.next_run_at) == (True, edited.next_run_at)


@pytest.mark.parametrize(("message", "status"), [("Hello", "success"), ("fail", "failed"), (call("pay"), "paused")])
def test_an_attempt_fits_agnos_model(org, message, status):
    path = f"/schedules/{create(org, message).id}"
    run = schema.ScheduleRunResponse.model_validate(org.rest("POST", f"{path}/trigger"))
    assert (run.status, run.attempt) == (status, 1)
    assert (bool(run.error), bool(run.requirements)) == (status == "failed", status == "paused")
    if status == "success":
        assert run.output["content"] == "Echo: Hello"
    assert [one["run_id"] for one in org.rest("GET", f"/sessions/{run.session_id}/runs")] == [run.run_id]
    assert schema.ScheduleRunResponse.model_validate(org.rest("GET", f"{path}/runs/{run.id}")) == run
    assert PaginatedResponse[schema.ScheduleRunResponse].model_validate(org.rest("GET", f"{path}/runs")).data == [run]
