import logging
from logging.handlers import BufferingHandler

import pytest
from agno.utils import log

from support import Org


@pytest.fixture(scope="session")
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="session")
async def one_event_loop(anyio_backend):
    """Agno keeps one pool of connections for the process, and it cannot move between loops."""


@pytest.fixture(scope="session")
def shared_org():
    """One for all tests, since filling an org takes longer than most of them do."""
    return Org()


@pytest.fixture
def org(shared_org):
    shared_org.reset()
    return shared_org


@pytest.fixture
def client(org, one_event_loop):
    return org.client("admin")


@pytest.fixture(scope="module")
def own_org(one_event_loop):
    """For tests that leave behind what a reset does not remove."""
    return Org()


@pytest.fixture(autouse=True)
def complaints():
    """The client logs what it cannot parse and goes on, so anything that it logs fails the test."""
    handler = BufferingHandler(capacity=10_000)
    handler.setLevel(logging.WARNING)
    loggers = [log.agent_logger, log.team_logger, log.workflow_logger]
    for logger in loggers:
        logger.addHandler(handler)
    yield handler.buffer
    for logger in loggers:
        logger.removeHandler(handler)
    assert [record.getMessage() for record in handler.buffer] == []


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name == "test_coverage.py")
