"""A campaign that was started inside another, by way of PostgreSQL's search path."""

from pathlib import Path

import pytest
from sqlalchemy import make_url

from orchestrator import Campaign, OrchestratorError, Protocol
from orchestrator.storage.archive import parse_archive
from orchestrator.storage.changes import Changes
from orchestrator.storage.database import Database
from tests.storage.commands import refusal, run
from tests.storage.outside import contents, drop_table, execute
from tests.storage.sample import SAMPLE_ARCHIVE

# The first release wrote this. Its events:
#   1  First starts, with edges ab bc de fg gh and a budget of 20
#   2  E1 measures a → b
#   3  Second starts, with edges ab bc de fh xy, known e → d, c forbidden and max_size 2
#      (First's settings are then deleted by hand, since no command runs while there are two)
#   4  E2 measures f → g
#   5  E3 measures x → y
#   6  the budget becomes 30
#   7  E4 measures b → a
DAMAGED = Path(__file__).with_name("second-start.jsonl")


def up_to(event, db):
    log, files = parse_archive(DAMAGED.name, DAMAGED.read_text(encoding="utf-8"))
    with Database(db).creating() as writer:
        writer.adopt(log[:event], files)
    return Campaign.open(db)


def searching(db, schemas):
    url = make_url(db).update_query_dict({"options": f"-csearch_path={schemas}"})
    return url.render_as_string(hide_password=False)


def test_a_second_start_is_found_and_undone_without_touching_the_log(empty):
    up_to(2, "sound.db")
    campaign = up_to(3, empty)
    log = contents(empty)["events"]
    (fault,) = campaign.audit().table_faults
    assert fault.startswith("Event 3 started a second campaign")
    assert "audit --rebuild" in refusal(empty, "status")

    assert campaign.audit(rebuild=True).rebuilt == [fault]
    assert contents(empty) | {"events": log} == contents("sound.db") | {"events": log}
    assert log < contents(empty)["events"]
    assert campaign.graph().arcs == [("a", "b"), ("b", "c")]
    assert campaign.audit(rebuild=True).events == 4
    assert campaign.at(4).status().name == "First"
    assert campaign.audit().head in campaign.report()


def test_work_done_after_a_second_start_is_kept_and_judged_by_the_first_graph(empty):
    campaign = up_to(6, empty)
    mended = campaign.audit(rebuild=True)
    assert mended.ok
    assert "event 4, 5 and 6" in mended.warnings[0]
    # The second campaign's edge f – h had hidden that g → h follows.
    graph = campaign.graph()
    assert (list(map("".join, graph.arcs)), graph.edges) == (["ab", "bc", "fg", "gh"], [("d", "e")])
    assert execute(empty, "SELECT name, max_size, budget FROM settings") == [("First", 1, "30")]
    assert campaign.status().budget.spent == 3
    assert campaign.audit().head in campaign.report()
    (last,) = campaign.propose()
    campaign.record(last.id, [("d", "e")])
    assert campaign.status().done
    assert Campaign.restore(":memory:", campaign.archive("mended.jsonl").path).audit().ok


def test_a_rebuild_does_not_choose_between_results_that_the_damage_let_in():
    campaign = up_to(7, "lab.db")
    execute("lab.db", "DELETE FROM settings WHERE name = 'First'")
    before = contents("lab.db")
    message = refusal("lab.db", "audit", "--rebuild")
    assert "a → b (E1)" in message
    assert "b → a (E4)" in message
    assert contents("lab.db") == before
    assert list(Path().glob("*copy*")) == []
    campaign.retract("E4", reason="wrong antibody")
    assert campaign.audit(rebuild=True).ok
    assert ("a", "b") in campaign.graph().arcs


def test_a_log_takes_one_start_only(file):
    with pytest.raises(OrchestratorError, match="already holds"), Database(file).writing() as log:
        log.append(person="", kind="created", summary="", reason="", details={}, changes=Changes())


def test_a_campaign_further_along_the_search_path_is_opened_and_never_started_over(server_database):
    Campaign.restore(server_database, SAMPLE_ARCHIVE)
    execute(server_database, "CREATE SCHEMA second")
    before, both = contents(server_database), searching(server_database, "second,public")
    with pytest.raises(OrchestratorError, match="already holds a campaign"):
        Campaign.create(both, Protocol(edges=[("a", "b")]))
    assert Campaign.open(both).status().name == "Sample"
    assert contents(server_database) == before


def test_campaigns_in_two_schemas_never_share_a_table(server_database):
    Campaign.restore(server_database, SAMPLE_ARCHIVE)
    execute(server_database, 'CREATE SCHEMA "Mine"')
    before, both = contents(server_database), searching(server_database, '"Mine",public')
    Campaign.create(searching(server_database, '"Mine"'), Protocol(edges=[("a", "b")]))
    drop_table(server_database, '"Mine".ledger')
    assert "The table ledger is missing" in refusal(both, "propose")
    assert run(both, "audit", "--rebuild").code == run(both, "propose").code == 0
    assert contents(server_database) == before
    assert "no schema" in refusal(searching(server_database, "typo"), "restore", SAMPLE_ARCHIVE)
