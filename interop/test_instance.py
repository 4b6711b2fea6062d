import httpx
import pytest
from agno.os import schema

from support import request


def ids(items):
    return sorted(item.id for item in items)


async def test_config_lists_what_the_org_has(org, client):
    config = client.get_config()
    assert config == await client.aget_config()
    assert (config.os_id, config.databases) == (org.id, ["ambit"])
    assert ids(config.agents) == ["client", "editor", "worker"]
    assert ids(config.teams) == ["desk"]
    assert ids(config.workflows) == ["pipeline", "reviewed"]
    assert [db.db_id for db in config.session.dbs] == ["ambit"]


async def test_migrating_finds_nothing_pending(client):
    assert "No migration was pending" in (await client.migrate_database("ambit"))["message"]
    with pytest.raises(httpx.HTTPStatusError, match="400"):
        await client.migrate_database("ambit", target_version="0.0.1")
    with pytest.raises(httpx.HTTPStatusError, match="404"):
        await client.migrate_database("other")


async def test_agents_are_listed_and_described(client):
    listed = {agent.id: agent for agent in await client.list_agents()}
    assert sorted(listed) == ["client", "editor", "worker"]
    assert (listed["editor"].name, listed["editor"].description) == ("Editor", "Edits drafts")
    editor = client.get_agent("editor")
    assert editor == await client.aget_agent("editor")
    assert (editor.model.model, editor.model.provider) == ("small", "local")
    assert editor.system_message["instructions"] == "Edited"
    assert sorted(tool["name"] for tool in client.get_agent("worker").tools["tools"]) == ["pay", "read"]


async def test_teams_are_listed_and_described(client):
    assert [(team.id, team.name, team.mode) for team in await client.list_teams()] == [("desk", "Desk", "coordinate")]
    team = client.get_team("desk")
    assert team == await client.aget_team("desk")
    assert [member.id for member in team.members] == ["worker", "editor"]


async def test_workflows_are_listed_and_described(client):
    assert sorted(workflow.name for workflow in await client.list_workflows()) == ["Pipeline", "Reviewed"]
    workflow = client.get_workflow("pipeline")
    assert workflow == await client.aget_workflow("pipeline", version=1)
    assert [(step["name"], step["agent"]["id"]) for step in workflow.steps] == [("work", "worker"), ("edit", "editor")]


def test_info_fits_agnos_model(org):
    anonymous = schema.InfoResponse.model_validate(request("GET", f"{org.url}/info"))
    assert (anonymous.auth_mode, anonymous.agent_count) == ("jwt", 0)
    info = schema.InfoResponse.model_validate(org.rest("GET", "/info"))
    assert (info.os_id, info.agent_count, info.team_count, info.workflow_count) == (org.id, 3, 1, 2)


@pytest.mark.parametrize(
    ("kind", "metadata", "expected"),
    [
        ("tool", schema.ToolMetadata, ["pay", "read"]),
        ("model", schema.ModelMetadata, ["local"]),
        ("db", schema.DbMetadata, ["ambit"]),
    ],
)
def test_the_registry_fits_agnos_models(org, kind, metadata, expected):
    page = schema.PaginatedResponse[schema.RegistryContentResponse].model_validate(org.rest("GET", "/registry"))
    entries = [entry for entry in page.data if entry.type == kind]
    assert ids(entries) == expected
    assert all(metadata.model_validate(entry.metadata).class_path for entry in entries)


def test_components_fit_agnos_models(org):
    page = schema.PaginatedResponse[schema.ComponentResponse].model_validate(org.rest("GET", "/components"))
    types = {component.component_id: component.component_type for component in page.data}
    assert types.items() >= {"editor": "agent", "desk": "team", "pipeline": "workflow"}.items()
    for component in page.data:
        path = f"/components/{component.component_id}"
        assert schema.ComponentResponse.model_validate(org.rest("GET", path)) == component
        current = schema.ComponentConfigResponse.model_validate(org.rest("GET", f"{path}/configs/current"))
        assert (current.version, current.stage) == (component.current_version, "published")
        assert current in map(schema.ComponentConfigResponse.model_validate, org.rest("GET", f"{path}/configs"))
