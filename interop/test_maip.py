"""The client defaults to its vendor's host, so each one here is made by `connect`, which names ours."""

import base64
import json

import pytest
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from maip_ai_connectors.client import MAIPClient
from maip_ai_connectors.config import MAIPConfig
from maip_ai_connectors.exceptions import MAIPAuthError, MAIPNotFoundError, MAIPValidationError
from maip_ai_connectors.receipts import build_llm_call_receipt, hash_content, hash_receipt_payload
from maip_ai_connectors.schemas import AgentActionReceipt, LLMCallReceipt

from support import call, request


def connect(org, agent, **credential):
    return MAIPClient(MAIPConfig(api_url=org.url, agent_id=agent, **credential))


@pytest.fixture
def secret(org):
    _, headers = org.key("receipt:create", "receipt:verify")
    return headers["authorization"].removeprefix("Bearer ")


@pytest.fixture
async def maip(org, secret, one_event_loop):
    async with connect(org, "client", api_key=secret) as client:
        yield client


def action(**fields):
    return AgentActionReceipt(agent_name="client", action="search", **fields)


def verify_offline(org, receipt):
    """As docs/guides/receipts.md has it."""
    envelope = receipt.signing_envelope
    [jwk] = [key for key in request("GET", f"{org.url}/.well-known/jwks.json")["keys"] if key["kid"] == envelope["kid"]]
    key = Ed25519PublicKey.from_public_bytes(base64.urlsafe_b64decode(jwk["x"] + "=="))
    key.verify(base64.urlsafe_b64decode(receipt.signature + "=="), envelope["content"].encode())
    return json.loads(envelope["content"])


async def test_receipts_are_created_fetched_listed_and_verified(maip):
    llm_call = build_llm_call_receipt(model="gpt-4o", provider="openai", prompt="Hi", completion="Hello")
    first = await maip.create_receipt(llm_call)
    maip.submit_receipt_background(action())
    _, second = await maip.flush()
    assert (first.inputs_hash, first.outputs_hash) == (hash_content("Hi"), hash_content("Hello"))
    assert (second.status, second.previous_receipt_id) == ("valid", first.receipt_id)
    assert await maip.get_receipt(first.receipt_id) == first
    assert (await maip.list_receipts())[:2] == [second, first]
    assert await maip.list_receipts(receipt_type="llm_call_receipt") == [first]
    assert hash_receipt_payload(LLMCallReceipt(**first.metadata)) == llm_call.payload_hash
    verdict = await maip.verify_receipt(second.receipt_id)
    assert (verdict.verdict, verdict.chain_verified, verdict.receipt) == ("VALID", True, second)


async def test_a_revoked_receipt_is_genuine_but_not_valid(org, maip):
    receipt = await maip.create_receipt(action())
    org.rest("POST", f"/v1/agent-receipts/{receipt.receipt_id}/revoke")
    verdict = await maip.verify_receipt(receipt.receipt_id)
    assert (verdict.valid, verdict.verdict, verdict.signature_verified) == (False, "REVOKED", True)
    assert (await maip.get_receipt(receipt.receipt_id)).status == "revoked"


async def test_a_signature_is_checked_offline_whatever_the_text_and_numbers(org, maip):
    sent = LLMCallReceipt(model="Zoë 日本 🚀", provider="local", temperature=1.0, estimated_cost_usd=1e-7)
    receipt = await maip.create_receipt(sent)
    assert verify_offline(org, receipt)["metadata"] == sent.model_dump()
    assert receipt.chain_hash == hash_content(receipt.signing_envelope["content"])
    receipt.signing_envelope["content"] = receipt.signing_envelope["content"].replace("local", "other")
    with pytest.raises(InvalidSignature):
        verify_offline(org, receipt)


async def test_refusals_become_the_clients_own_errors(org, secret, maip):
    with pytest.raises(MAIPNotFoundError):
        await maip.get_receipt("nothing")
    with pytest.raises(MAIPValidationError):
        await maip.create_receipt(action(tool_name="x" * 70_000))
    async with connect(org, "worker", bearer_token=secret) as other:
        with pytest.raises(MAIPAuthError):
            await other.create_receipt(action())
        assert await other.list_receipts(agent_id="editor") == []


async def test_an_approved_call_leaves_a_receipt_naming_its_approver_and_arguments(org, client, maip):
    paused = await client.run_agent("worker", call("pay", to="Zoë", amount=5))
    approval = org.decide("approved")
    await client.continue_agent_run("worker", paused.run_id, paused.tools)
    receipt, *_ = await maip.list_receipts(agent_id="worker", receipt_type="approval")
    assert (await maip.verify_receipt(receipt.receipt_id)).valid
    signed = verify_offline(org, receipt)["approval"]
    assert (signed["id"], signed["approver"], signed["tool"]) == (approval["id"], "owner@example.com", "pay")
    assert signed["arguments_hash"] == hash_content('{"amount":5,"to":"Zoë"}')
