from datetime import UTC, datetime

import pytest

from orchestrator import Campaign, OrchestratorError, Protocol
from orchestrator.storage import writer
from tests.lab import pairs


@pytest.fixture
def campaign(tmp_path, monkeypatch):
    """Four events, one on each of 1 to 4 March 2026, at 23:30 UTC."""
    days = iter(range(1, 30))

    class Clock:
        @staticmethod
        def now(zone):
            return datetime(2026, 3, next(days), 23, 30, tzinfo=UTC)

    monkeypatch.setattr(writer, "datetime", Clock)
    monkeypatch.setenv("ORCHESTRATOR_USER", "analyst")
    path = tmp_path / "lab.db"
    analyst = Campaign.create(path, Protocol(edges=pairs("ab bc xy")))
    bench = Campaign.open(path, by="bench")
    bench.record(nodes="a", arcs=pairs("ab"))
    bench.record(nodes="x", arcs=pairs("xy"))
    analyst.retract("E1", reason="wrong\nplate\x1b[2J")
    return analyst


@pytest.mark.parametrize(
    ("filters", "numbers"),
    [
        ({}, [1, 2, 3, 4]),
        ({"last": 2}, [3, 4]),
        ({"experiment": "E1"}, [2, 4]),
        ({"node": "c"}, [1, 2, 4]),
        ({"person": "Bench"}, [2, 3]),
        ({"since": "2026-03-02", "until": "2026-03-03"}, [2, 3]),
        ({"until": "2026-03-03T00:45+01:00"}, [1, 2]),
        ({"person": "bench", "node": "x"}, [3]),
    ],
)
def test_filters(campaign, filters, numbers):
    assert [event.number for event in campaign.history(**filters)] == numbers


def test_a_reason_is_kept_as_one_plain_line(campaign):
    assert campaign.history()[-1].reason == "wrong plate [2J"


@pytest.mark.parametrize("point", [2, "2", "2026-03-02"])
def test_the_past_can_be_read_but_not_changed(campaign, point):
    past = campaign.at(point)
    assert past.graph().arcs == pairs("ab bc")
    assert past.explain("b", "c").experiments == ["E1"]
    assert past.status().budget.spent == 1
    with pytest.raises(OrchestratorError, match="past"):
        past.propose()


@pytest.mark.parametrize("point", [0, 5, "2026-02-28", "01/03/2026"])
def test_a_point_outside_the_history_or_an_ambiguous_date_is_refused(campaign, point):
    with pytest.raises(OrchestratorError, match=r"no event|began later|year-month-day"):
        campaign.at(point)
