from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

from orchestrator import Campaign, OrchestratorError, Protocol
from tests.storage.outside import execute
from tests.storage.processes import needs_fork, together

pytestmark = needs_fork
PROCESSES = 8


@pytest.fixture(scope="module", autouse=True)
def _modules_loaded():
    """Otherwise each child would first load the planner, and the race would be a procession."""
    Campaign.create(":memory:", Protocol(edges=pairs(1))).propose()


def pairs(count):
    return [(f"p{n:02}", f"q{n:02}") for n in range(count)]


def test_racing_colleagues_never_overspend_share_an_id_or_lose_a_result(empty):
    Campaign.create(empty, Protocol(edges=pairs(20), batch_size=1, default_cost=7, budget=100))

    def work():
        campaign, mine = Campaign.open(empty), []
        while batch := campaign.propose(more=True):
            (experiment,) = batch
            campaign.record(experiment.id, experiment.edges)
            mine.append((experiment.id, *experiment.edges))
        return mine

    done = [result for results in together([work] * PROCESSES) for result in results]
    campaign = Campaign.open(empty)
    assert sorted(name for name, _ in done) == sorted(f"E{n}" for n in range(1, 15))
    assert sorted(arc for _, arc in done) == sorted(campaign.graph().arcs)
    budget = campaign.status().budget
    assert (budget.spent, budget.reserved) == (98, 0)
    assert campaign.audit().ok


def test_racing_proposals_all_get_the_same_batch(empty):
    Campaign.create(empty, Protocol(edges=pairs(3)))
    batches = together([lambda: [e.id for e in Campaign.open(empty).propose()]] * PROCESSES)
    assert batches == [["E1", "E2", "E3"]] * PROCESSES
    assert len(Campaign.open(empty).history()) == 2


def test_of_racing_opposite_results_only_one_direction_is_acknowledged(db):
    def record(arc):
        try:
            Campaign.open(db).record("E5", [arc])
        except OrchestratorError:
            return None
        return arc

    arcs = [("j", "k"), ("k", "j")] * (PROCESSES // 2)
    acknowledged = [arc for arc in together(partial(record, arc) for arc in arcs) if arc]
    assert acknowledged == execute(db, "SELECT cause, effect FROM edges WHERE a = 'j'") * 4
    assert execute(db, "SELECT count(*) FROM ledger WHERE experiment = 5") == [(2,)]


def test_of_racing_inits_one_wins_and_the_others_are_told(empty):
    def create(name):
        try:
            Campaign.create(empty, Protocol(name=name, edges=pairs(1)))
        except OrchestratorError as error:
            return error.message
        return name

    endings = together(partial(create, f"lab {n}") for n in range(PROCESSES))
    winners = [(ending,) for ending in endings if "already holds a campaign" not in ending]
    assert winners == execute(empty, "SELECT name FROM settings")


def test_copies_made_while_others_write_are_earlier_states_of_the_campaign(empty):
    Campaign.create(empty, Protocol(edges=pairs(12)))
    campaign = Campaign.open(empty)

    def write(arcs):
        return [campaign.record(nodes=arc[:1], arcs=[arc]).oriented for arc in arcs]

    def copy(method):
        return [method(f"{method.__name__}-{n}") for n in range(3)]

    copiers = [partial(copy, campaign.backup), partial(copy, campaign.archive)]
    backups, archives, *_ = together(copiers + [partial(write, pairs(12)[n::3]) for n in range(3)])
    reopened = [Campaign.open(made.path) for made in backups]
    reopened += [Campaign.restore(":memory:", made.path) for made in archives]
    for made, past in zip(backups + archives, reopened, strict=True):
        found = past.audit()
        assert (found.ok, found.head) == (True, made.head)
        assert campaign.history()[made.events - 1].hash == made.head


def test_threads_can_create_campaigns_at_once():
    def create(edges):
        return len(Campaign.create(":memory:", Protocol(edges=pairs(edges))).graph().edges)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(create, range(1, 5))) == [1, 2, 3, 4]
