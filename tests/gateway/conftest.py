import pytest

from tests.gateway.helpers import gateway


@pytest.fixture
async def closed(tmp_path):
    """A gateway with an administrator's token and a write token in its settings."""
    async with gateway(tmp_path) as client:
        yield client
