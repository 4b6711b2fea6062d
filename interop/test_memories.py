import pytest

from support import call, refused


@pytest.fixture
async def client(own_org):
    client = own_org.client("admin")
    yield client
    if left := (await client.list_memories()).data:
        await client.delete_memories([one.memory_id for one in left])


@pytest.fixture
async def saved(client):
    return [
        await client.create_memory("Likes green tea", "ann", ["drinks", "tastes"]),
        await client.create_memory("Lives in Zürich", "ann", ["places"]),
        await client.create_memory("Likes coffee", "bob", ["drinks"]),
    ]


async def texts(client, **filters):
    return [one.memory for one in (await client.list_memories(**filters)).data]


async def test_a_memory_is_saved_replaced_and_deleted(client):
    made = await client.create_memory("Likes tea", "ann", ["drinks"], db_id="ambit")
    assert (made.memory, made.user_id, made.topics) == ("Likes tea", "ann", ["drinks"])
    assert await client.get_memory(made.memory_id, user_id="ann") == made
    with refused(404):
        await client.get_memory(made.memory_id, user_id="bob")

    changed = await client.update_memory(made.memory_id, "Likes jazz", "ann", ["music"])
    assert (changed.memory_id, changed.memory, changed.topics) == (made.memory_id, "Likes jazz", ["music"])
    assert changed.updated_at > made.updated_at

    await client.delete_memory(made.memory_id, user_id="bob")
    assert await client.get_memory(made.memory_id) == changed
    await client.delete_memory(made.memory_id)
    with refused(404):
        await client.get_memory(made.memory_id)


async def test_memories_are_filtered_sorted_and_paged(client, saved):
    assert (await client.list_memories()).data == saved[::-1]
    assert await texts(client, user_id="bob") == ["Likes coffee"]
    assert await texts(client, topics=["drinks"]) == ["Likes coffee", "Likes green tea"]
    assert await texts(client, topics=["drinks", "tastes"]) == ["Likes green tea"]
    assert await texts(client, search_content="ZÜR") == ["Lives in Zürich"]
    page = await client.list_memories(sort_by="memory", sort_order="asc", limit=2, page=2)
    assert (page.data, page.meta.total_count, page.meta.total_pages) == ([saved[1]], 3, 2)


async def test_topics_and_stats_follow_a_bulk_delete(client, saved):
    async def totals(**filters):
        return [(one.user_id, one.total_memories) for one in (await client.get_user_memory_stats(**filters)).data]

    assert await client.get_memory_topics() == ["drinks", "places", "tastes"]
    assert await client.get_memory_topics(user_id="bob") == ["drinks"]
    assert await totals() == [("bob", 1), ("ann", 2)]
    [ann] = (await client.get_user_memory_stats(user_id="ann")).data
    assert ann.last_memory_updated_at == saved[1].updated_at

    await client.delete_memories([one.memory_id for one in saved], user_id="ann")
    assert await client.get_memory_topics() == ["drinks"]
    assert await totals() == [("bob", 1)]


async def test_optimizing_is_previewed_and_then_applied(client, saved):
    preview = await client.optimize_memories("ann", apply=False)
    assert (preview.memories_before, preview.memories_after) == (2, 1)
    assert preview.tokens_saved == preview.tokens_before - preview.tokens_after >= 0
    assert (await client.list_memories()).data == saved[::-1]

    [kept] = (await client.optimize_memories("ann", model="local:small")).memories
    assert (kept.memory, kept.topics) == ("Likes green tea; Lives in Zürich", ["drinks", "tastes", "places"])
    assert (await client.list_memories()).data == [saved[2], kept]


async def test_what_an_agent_saves_is_listed_and_recalled(own_org, client, saved):
    own_org.rest("POST", "/agents", {"id": "friend", "enable_user_memories": True})
    await client.run_agent("friend", call("save_memory", memory="Has a cat"), user_id="bob")
    [memory] = (await client.list_memories(agent_id="friend")).data
    assert (memory.memory, memory.user_id, memory.agent_id) == ("Has a cat", "bob", "friend")
    answer = (await client.run_agent("friend", "Hello", user_id="bob")).content
    assert "Has a cat" in answer
    assert "green tea" not in answer
