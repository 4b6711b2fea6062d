"""Runs and embeddings on llama.cpp's server. Its own answer to the same question is what Ambit's is held to."""

import os
from contextlib import contextmanager
from subprocess import STDOUT

import pytest
from agno.run.base import RunStatus

from support import collect, eventually, free_ports, http, named, request, running, text_of, wait_for

API_KEY = "the-key-of-the-server"
INSTRUCTIONS = "Answer in one short sentence."
QUESTION = "What is the capital of France?"


@contextmanager
def llama(tmp_path_factory, model, *options):
    [port] = free_ports(1)
    url = f"http://127.0.0.1:{port}"
    command = [os.environ["LLAMA_SERVER"], "--model", f"{os.environ['MODELS']}/{model}.gguf", *options]
    command += ["--host", "127.0.0.1", "--port", str(port), "--api-key", API_KEY, "--threads", "1", "--parallel", "1"]
    with (tmp_path_factory.mktemp("llama") / "log").open("w") as log, running(command, stdout=log, stderr=STDOUT):
        wait_for(lambda: http.get(f"{url}/health").is_success, f"llama.cpp to start: see {log.name}")
        yield {"name": model, "kind": "open-ai", "url": f"{url}/v1", "model": model, "api_key": API_KEY}


@pytest.fixture(scope="module")
def chat(own_org, tmp_path_factory):
    with llama(tmp_path_factory, "chat", "--temp", "0", "--ctx-size", "512", "--predict", "64") as backend:
        own_org.rest("POST", "/admin/llm", {**backend, "is_default": True})
        own_org.rest("POST", "/agents", {"id": "small", "instructions": INSTRUCTIONS})
        yield backend["url"]


@pytest.fixture
def client(own_org):
    return own_org.client("admin")


async def test_a_run_streams_what_the_model_says_and_counts_its_tokens(chat, client):
    messages = [{"role": "system", "content": INSTRUCTIONS}, {"role": "user", "content": QUESTION}]
    headers = {"authorization": f"Bearer {API_KEY}"}
    direct = request("POST", f"{chat}/chat/completions", json={"messages": messages}, headers=headers)

    events = await collect(client.run_agent_stream("small", QUESTION))
    assert events[-1].event == "RunCompleted", events[-1].content
    assert len(named(events, "RunContent")) > 1
    assert text_of(events) == events[-1].content == direct["choices"][0]["message"]["content"]
    assert "Paris" in events[-1].content
    metrics, usage = events[-1].metrics, direct["usage"]
    assert (metrics.input_tokens, metrics.output_tokens) == (usage["prompt_tokens"], usage["completion_tokens"])


@pytest.mark.usefixtures("chat")
async def test_a_message_that_outgrows_the_window_fails_with_the_reason(client):
    run = await client.run_agent("small", "word " * 600)
    assert run.status == RunStatus.error
    assert "context" in run.content


@pytest.mark.usefixtures("chat")
async def test_a_session_that_outgrows_the_window_goes_on(client):
    for _ in range(2):
        run = await client.run_agent("small", f"{'word ' * 260}\n{QUESTION}", session_id="long")
        assert run.status == RunStatus.completed, run.content


@pytest.mark.usefixtures("chat")
def test_the_backends_test_warns_that_the_model_calls_no_tools(own_org):
    result = own_org.rest("POST", "/admin/llm/chat/test")
    assert result["passed_steps"][:1] == ["answer"], result
    assert "tool" in " ".join(result["warnings"]), result


async def test_embeddings_find_a_text_by_its_meaning(own_org, client, tmp_path_factory):
    texts = {
        "paid leave": "Staff get thirty vacation days a year.",
        "hot drink": "Green tea is steeped for two minutes.",
        # Several passages of the usual size, each near what this model can take.
        "cycling": "Bicycles need oil on their chains. " * 200,
    }
    with llama(tmp_path_factory, "embed", "--embeddings") as backend:
        own_org.rest("POST", "/admin/llm", {**backend, "capabilities": ["embed"]})
        ids = {query: (await client.upload_knowledge_content(text_content=text)).id for query, text in texts.items()}

        async def nearest(query, search_type="vector"):
            hits = (await client.search_knowledge(query, search_type=search_type, max_results=50, limit=50)).data
            return [hit.content_id for hit in hits]

        await eventually(lambda: nearest("anything"), lambda found: set(found) == set(ids.values()), seconds=60)
        for query, wanted in ids.items():
            assert await nearest(query, "keyword") == []
            assert (await nearest(query))[0] == wanted
