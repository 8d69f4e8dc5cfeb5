from itertools import count

import pytest

from orchestrator import Campaign, OrchestratorError, Protocol
from tests.lab import pairs


@pytest.fixture
def start(tmp_path):
    """Create a campaign in a real file; the graph keys take one-letter shorthand."""
    numbers = count()

    def create(edges="", arcs="", **keys):
        for key in ("known", "targets"):
            if isinstance(keys.get(key), str):
                keys[key] = pairs(keys[key])
        protocol = Protocol(edges=pairs(edges), arcs=pairs(arcs), **keys)
        return Campaign.create(tmp_path / f"{next(numbers)}.db", protocol, by="bench")

    return create


@pytest.fixture
def refused():
    """Check that a call is refused and adds no event, and return the message."""

    def check(method, *arguments, **keys):
        campaign = method.__self__
        before = campaign.history(), campaign.graph(), campaign.status()
        with pytest.raises(OrchestratorError) as error:
            method(*arguments, **keys)
        assert (campaign.history(), campaign.graph(), campaign.status()) == before
        return str(error.value)

    return check
