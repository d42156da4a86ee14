import pytest

from bridge.simulator import Line, TcpServer
from tests.support.families import FAMILIES


@pytest.fixture
def controller():
    return FAMILIES["syl-2381"]()


@pytest.fixture
def gateway(controller):
    with TcpServer(Line([controller])) as server:
        yield server.port
