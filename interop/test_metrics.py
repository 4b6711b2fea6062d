from datetime import timedelta

from support import delegate, eventually


async def test_metrics_count_what_ran_and_are_refreshed(own_org):
    client = own_org.client("admin")
    assert (await client.get_metrics()).metrics == []
    assert (await client.get_metrics_refresh_status()).status == "idle"
    for _ in range(2):
        await client.run_agent("editor", "draft", session_id="chat", user_id="ann")
    await client.run_team("desk", delegate("editor", "draft"), user_id="bob")
    await client.run_workflow("pipeline", "draft", user_id="bob")

    # The runs may straddle midnight.
    days = (await client.get_metrics()).metrics
    runs = [sum(getattr(day, f"{kind}_runs_count") for day in days) for kind in ("agent", "team", "workflow")]
    assert runs == [2, 1, 1]
    models = [model for day in days for model in day.model_metrics]
    assert {(model["model_id"], model["model_provider"]) for model in models} == {("small", "local")}
    assert sum(model["count"] for model in models) == 7
    assert sum(day.token_metrics["total_tokens"] for day in days) == 7 * 15
    if len(days) == 1:
        assert (days[0].users_count, days[0].agent_sessions_count) == (2, 1)

    first, last = days[0].date.date(), days[-1].date.date()
    assert (await client.get_metrics(first, last)).metrics == days
    assert (await client.get_metrics(starting_date=last + timedelta(days=1))).metrics == []

    assert await client.refresh_metrics() == days
    before = await client.get_metrics_refresh_status()
    assert (await client.refresh_metrics(background=True)).status == "started"
    after = await eventually(client.get_metrics_refresh_status, lambda state: state.status != "running")
    assert (before.status, after.status, after.error) == ("completed", "completed", None)
    assert before.finished_at <= after.started_at <= after.finished_at
