"""Gives each generated request a credential, ids that exist, and no URL but a mock's."""

import json
import os
import random
from collections import Counter

import requests
import schemathesis

URL_FIELDS = {"url", "jwksUrl", "webhookUrl"}
calls = Counter()
fixtures = requests.Session()
fixtures.trust_env = False


def with_url(value, url):
    """At any depth, since a schedule's payload is the body of another request."""
    if isinstance(value, list):
        return [with_url(item, url) for item in value]
    if not isinstance(value, dict):
        return value
    return {key: url if key in URL_FIELDS and item is not None else with_url(item, url) for key, item in value.items()}


def is_object_text(body):
    try:
        return isinstance(json.loads(body), dict)
    except ValueError:
        return False


def aimed_at(url, operation, body):
    if isinstance(body, bytes | str) and is_object_text(body):
        body = json.loads(body)
    body = with_url(body, url)
    if operation == "PUT /v1/integrations/{provider}":
        # Even no body at all would mean the provider's public host.
        return {**(body if isinstance(body, dict) else {}), "url": url}
    if isinstance(body, dict):
        if operation == "PUT /v1/org/sso" and "issuer" in body:
            body["issuer"] = url
        if "/knowledge-sources" in operation and isinstance(body.get("settings"), dict):
            body["settings"]["endpoint"] = url
    return body


@schemathesis.hook
def before_call(_context, case, _kwargs):
    operation = case.operation.label
    turn = calls[operation]
    calls[operation] += 1
    reply = fixtures.get(os.environ["FIXTURES_URL"], params={"operation": operation}, timeout=60)
    if not reply.ok:
        raise RuntimeError(reply.text)
    fixture = reply.json()

    case.headers.update(fixture["headers"])
    if turn % 8 != 7:
        case.path_parameters.update(fixture["params"])
    # A body that is random throughout seldom gets past the first look-up, so every other one is valid but for a field.
    if turn % 2 == 0 and "body" in fixture and isinstance(case.body, dict):
        fields = random.Random(turn).sample(sorted(case.body, key=str), min(1, len(case.body)))
        case.body = {**fixture["body"], **{field: case.body[field] for field in fields}}
    case.body = aimed_at(fixture["url"], operation, case.body)
