import io
import os

import pytest
from agno.media import File
from agno.os.routers.knowledge import schemas
from fastapi import UploadFile

from support import eventually, fixtures, refused

TEA = "Green tea is steeped for two minutes."
BICYCLES = "Bicycles need oil on their chains."


@pytest.fixture
async def client(own_org):
    client = own_org.client("admin")
    yield client
    await client.delete_all_knowledge_content()


async def settled(client, content):
    await eventually(lambda: client.get_knowledge_content_status(content.id), lambda one: one.status != "processing")
    return await client.get_knowledge_content(content.id)


async def add(client, **fields):
    content = await settled(client, await client.upload_knowledge_content(**fields))
    assert content.status == "completed", content.status_message
    return content


async def found(client, query, **options):
    return [hit.content for hit in (await client.search_knowledge(query, **options)).data]


async def test_a_text_is_added_found_edited_and_deleted(client):
    content = await add(client, name="Tea", description="Brewing", text_content=TEA, metadata={"shelf": "kitchen"})
    assert (content.name, content.description, content.size) == ("Tea", "Brewing", str(len(TEA)))
    [hit] = (await client.search_knowledge("steeping", db_id="ambit", vector_db_ids=["ambit"])).data
    assert (hit.content, hit.content_id, hit.name, hit.meta_data["shelf"]) == (TEA, content.id, "Tea", "kitchen")

    edited = await client.update_knowledge_content(content.id, name="Teas", metadata={"shelf": "pantry"})
    assert (edited.name, edited.description, edited.metadata) == ("Teas", "Brewing", {"shelf": "pantry"})
    assert await found(client, "tea", filters={"shelf": "pantry"}) == [TEA]
    assert await found(client, "tea", filters={"shelf": "kitchen"}) == []

    assert (await client.delete_knowledge_content(content.id)).id == content.id
    assert await found(client, "tea") == []
    assert (await client.get_knowledge_content_status(content.id)).status == "failed"
    with refused(404):
        await client.get_knowledge_content(content.id)


async def test_both_kinds_of_file_and_a_url_are_read_and_listed(client):
    await add(client, file=File(content=TEA.encode(), filename="tea.txt", mime_type="text/plain"))
    await add(client, file=UploadFile(io.BytesIO(BICYCLES.encode()), filename="bicycles.md"))
    url = os.environ["FIXTURES_URL"] + "/page.txt"
    await add(client, name="page", url=url)
    assert (await found(client, "tea"), await found(client, "chain")) == ([TEA], [BICYCLES])
    assert [hit.content_origin for hit in (await client.search_knowledge("lighthouse")).data] == [url]

    assert [one.name for one in (await client.list_knowledge_content()).data] == ["page", "bicycles.md", "tea.txt"]
    page = await client.list_knowledge_content(sort_by="name", sort_order="asc", limit=2, page=2)
    assert ([one.name for one in page.data], page.meta.total_count) == (["tea.txt"], 3)
    assert await client.delete_all_knowledge_content() == "success"
    assert (await client.list_knowledge_content()).meta.total_count == 0


async def test_a_file_that_cannot_be_read_says_why(client):
    content = await client.upload_knowledge_content(file=File(content=b"%PDF-1.7 cut off", filename="broken.pdf"))
    await settled(client, content)
    status = await client.get_knowledge_content_status(content.id)
    assert status.status == "failed"
    assert "PDF" in status.status_message


async def test_the_config_offers_what_an_upload_takes(client):
    config = await client.get_knowledge_config()
    [reader] = config.readersForType[".txt"]
    assert set(config.readers[reader].chunkers) == set(config.chunkers)
    for chunker in config.chunkers:
        options = {"reader_id": reader, "chunker": chunker, "chunk_size": 40, "metadata": {"chunker": chunker}}
        await add(client, text_content=f"{TEA}\n\n{BICYCLES}", **options)
        [chunk] = await found(client, "chains", filters={"chunker": chunker})
        assert "steeped" not in chunk
    assert (await client.get_knowledge_config()).filters == ["chunker"]
    page = await client.search_knowledge("chains", max_results=2, limit=1, page=2)
    assert (len(page.data), page.meta.total_count) == (1, 2)


@pytest.mark.parametrize("kind", ["s3", "github"])
async def test_remote_sources_fit_agnos_models(own_org, client, kind):
    def files(query=""):
        listing = own_org.rest("GET", f"/knowledge/ambit/sources/{kind}/files{query}")
        return schemas.SourceFilesResponseSchema.model_validate(listing)

    own_org.rest("POST", "/v1/knowledge-sources", fixtures("GET", "/sources")[kind])
    listed = own_org.rest("GET", "/knowledge/ambit/sources")
    sources = [schemas.RemoteContentSourceSchema.model_validate(one) for one in listed]
    assert (kind, kind) in [(one.id, one.type) for one in sources]
    assert (await client.get_knowledge_config()).remote_content_sources == sources

    top = files()
    assert [(one.prefix, one.name) for one in top.folders] == [("guides/", "guides")]
    assert [(one.key, one.size, one.content_type) for one in top.files] == [("readme.md", 9, "text/markdown")]
    second = files("?prefix=guides/&limit=1&page=2")
    assert ([one.name for one in second.files], second.meta.total_count) == (["travel.txt"], 2)

    added = own_org.rest("POST", "/knowledge/remote-content", {"config_id": kind, "path": "guides/"})
    content = await settled(client, schemas.ContentResponseSchema.model_validate(added))
    assert await found(client, "sabbatical") == ["Sabbaticals last three months."]
    again = own_org.rest("POST", f"/knowledge/content/{content.id}/refresh")
    assert (await settled(client, schemas.ContentResponseSchema.model_validate(again))).status == "completed"


async def test_an_embedding_backend_adds_vector_and_hybrid_search(own_org, client):
    await add(client, text_content=TEA)
    await add(client, text_content=BICYCLES)
    with refused(409):
        await client.search_knowledge("tea", search_type="vector")

    backend = {"name": "embedder", "kind": "open-ai", "model": "letters", "capabilities": ["embed"]}
    own_org.rest("POST", "/admin/llm", {**backend, "url": fixtures("GET", "/model-url")})
    assert (await client.get_knowledge_config()).vector_dbs[0].search_types == ["keyword", "vector", "hybrid"]
    misspelt = "bycicle chians"
    nearest = await eventually(lambda: found(client, misspelt, search_type="vector"), lambda hits: len(hits) == 2)
    assert nearest == [BICYCLES, TEA]
    assert await found(client, misspelt, search_type="keyword") == []
    assert await found(client, "green tea", search_type="hybrid") == [TEA, BICYCLES]
