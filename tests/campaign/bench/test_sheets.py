import csv
import hashlib
import sqlite3

import openpyxl
import pytest
import sqlalchemy

from orchestrator import OrchestratorError
from tests.lab import pairs


@pytest.fixture
def bench(start):
    """E1 perturbs b and reads a - b and b - c; E2 perturbs x and reads x - y."""
    campaign = start("ab bc xy", forbidden=["a", "c", "y"], default_cost=10)
    assert [e.nodes for e in campaign.propose()] == [["b"], ["x"]]
    return campaign


@pytest.fixture
def fill(bench, tmp_path):
    """Write the CSV sheet afresh, with these results and costs in its three rows."""

    def write(*results, costs=("", "", ""), notes=("", "", "")):
        path = tmp_path / "sheet.csv"
        if not (blank := tmp_path / "blank.csv").exists():
            bench.propose(sheet=blank)
        rows = list(csv.reader(blank.read_text(encoding="utf-8-sig").splitlines()))
        header = [cell.lower() for cell in rows[-4]]
        for word, values in (("result", results), ("actual", costs), ("note", notes)):
            column = next(index for index, cell in enumerate(header) if cell.startswith(word))
            for row, value in zip(rows[-3:], values, strict=True):
                row[column] = value
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
        return path

    return write


def test_a_sheet_can_be_filled_bit_by_bit_and_read_twice(bench, fill):
    first = bench.record_sheet(
        fill("b → a", "", "", costs=("12.5", "", ""), notes=("gel 4", "", ""))
    )
    assert (first.oriented, first.charged, first.status.pending) == (pairs("ba"), 12.5, ["E2"])
    assert "gel 4" in bench.explain("a", "b").chain[0]
    path = fill("b → a", "c -> b", "unclear", costs=("12.5", "", ""))
    second = bench.record_sheet(path)
    assert (second.oriented, second.unclear, second.charged) == (pairs("cb"), pairs("xy"), 10)
    assert not bench.record_sheet(path).stored
    kept = bench.history()[-1].details["files"]
    assert kept == [{"name": "sheet.csv", "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}]


def test_every_faulty_row_is_listed_and_nothing_is_stored(bench, fill, refused):
    message = refused(bench.record_sheet, fill("a → b", "c → b", "maybe"))
    assert "1 faulty row" in message
    assert "with the rest.\n  - Row 4: c → b contradicts" in message
    assert "maybe" in message


def test_an_override_works_on_a_sheet(bench, fill):
    bench.record_sheet(fill("a → b", "c → b", ""), override=True, reason="both replicated")
    assert bench.graph().arcs == pairs("ab cb")


def test_failed_marks_the_experiment_only_if_nothing_else_came_of_it(bench, fill):
    path = fill("b → a", "failed", "failed")
    recorded = bench.record_sheet(path)
    assert (recorded.failed, recorded.charged) == (["E2"], 20)
    assert "E1 has results" in recorded.warnings[0]
    assert not bench.record_sheet(path).stored


def test_an_old_sheet_does_not_undo_a_retraction(bench, fill):
    path = fill("", "", "x → y")
    bench.record_sheet(path)
    bench.retract("E2", reason="wrong plate")
    assert "retracted" in bench.record_sheet(path).warnings[0]
    assert bench.graph().arcs == []


def test_two_costs_for_one_experiment_are_refused(bench, fill, refused):
    assert "once" in refused(bench.record_sheet, fill("b → a", "", "", costs=("1", "2", "")))


def test_a_sheet_from_another_campaign_is_refused(start, fill, refused):
    twin = start("ab bc xy", forbidden=["a", "c", "y"], default_cost=10)
    twin.propose()
    assert "another campaign" in refused(twin.record_sheet, fill("b → a", "", ""))


def test_a_plain_table_works(bench, tmp_path):
    path = tmp_path / "results.csv"
    path.write_text("Experiment;Cause;Effect\nE1;a;b\n2; Y ;x\n")
    assert bench.record_sheet(path, dry_run=True).oriented == pairs("ab bc yx")
    assert bench.graph().arcs == []
    assert bench.record_sheet(path).status.done


def test_a_workbook_filled_in_is_read_back(bench, tmp_path):
    path = tmp_path / "round.xlsx"
    bench.propose(sheet=path)
    book = openpyxl.load_workbook(path)
    header = next(cell for row in book.active for cell in row if cell.value == "Result")
    book.active.cell(header.row + 1, header.column, "a → b")
    book.save(path)
    assert bench.record_sheet(path).oriented == pairs("ab bc")


def test_a_sheet_that_cannot_be_written_stores_no_proposal(start, tmp_path, refused):
    campaign, path = start("ab"), tmp_path / "mine.csv"
    path.write_text("weeks of work")
    assert "overwrite=True" in refused(campaign.propose, sheet=path)
    assert path.read_text() == "weeks of work"
    refused(campaign.propose, sheet=tmp_path / "no folder" / "sheet.csv")
    assert ".xlsx or .csv" in refused(campaign.propose, sheet=tmp_path / "sheet.pdf")


def break_the_commit(monkeypatch, message, *, after_storing):
    commit = sqlalchemy.Connection.commit

    def broken(connection):
        wrote = connection.exec_driver_sql("SELECT total_changes()").scalar()
        if after_storing or not wrote:
            commit(connection)
        if wrote:
            raise sqlite3.OperationalError(message)

    monkeypatch.setattr(sqlalchemy.Connection, "commit", broken)


@pytest.mark.parametrize("message", ["database or disk is full", "database is locked"])
def test_a_proposal_that_cannot_be_stored_leaves_the_files_as_they_were(
    start, tmp_path, monkeypatch, message
):
    campaign, old = start("ab"), tmp_path / "old.csv"
    old.write_text("weeks of work")
    before = set(tmp_path.iterdir())
    break_the_commit(monkeypatch, message, after_storing=False)
    for sheet in (old, tmp_path / "new.csv"):
        with pytest.raises(OrchestratorError):
            campaign.propose(sheet=sheet, overwrite=True)
    assert (set(tmp_path.iterdir()), old.read_text()) == (before, "weeks of work")
    assert campaign.status().pending == []


def test_a_commit_that_may_have_gone_through_keeps_both_sheets(start, tmp_path, monkeypatch):
    campaign, old = start("ab"), tmp_path / "old.csv"
    old.write_text("weeks of work")
    break_the_commit(monkeypatch, "disk I/O error", after_storing=True)
    with pytest.raises(OrchestratorError, match=r"kept as .*old-2\.csv"):
        campaign.propose(sheet=old, overwrite=True)
    assert "E1" in (tmp_path / "old-2.csv").read_text(encoding="utf-8")
    assert (old.read_text(), campaign.status().pending) == ("weeks of work", ["E1"])


def test_an_old_sheet_undoes_neither_a_corrected_cost_nor_a_replaced_result(bench, fill):
    path = fill("", "", "x → y", costs=("", "", "33"))
    bench.record_sheet(path)
    bench.retract("E2", reason="misread")
    bench.record("E2", unclear=pairs("xy"), cost=40)
    again = bench.record_sheet(path)
    assert (again.stored, len(again.warnings), again.status.budget.spent) == (False, 2, 40)
    assert bench.record_sheet(fill("", "", "unclear", costs=("", "", "45"))).charged == 5


def test_notes_without_a_result_are_kept_and_a_stray_arrow_is_pointed_out(bench, fill):
    path = fill("", "", "failed", notes=("a -> b", "", "cells died"))
    recorded = bench.record_sheet(path)
    assert "arrow under Notes" in recorded.warnings[0]
    assert recorded.status.pending == ["E1"]
    assert 'E2: failed; noted "cells died"' in bench.history()[-1].summary
    assert not bench.record_sheet(path).stored


def test_a_result_changed_to_failed_stands_until_it_is_retracted(bench, fill):
    bench.record_sheet(fill("", "", "x → y"))
    assert (
        "retract('E2', arcs=[('x', 'y')])" in bench.record_sheet(fill("", "", "failed")).warnings[0]
    )


def test_a_result_for_an_edge_dropped_meanwhile_is_kept(bench, fill):
    path = fill("", "", "x → y")
    bench.amend(drop_edges=["x,y"], reason="spurious")
    assert "dropped" in bench.record_sheet(path).warnings[0]
    assert bench.amend(add_edges=["x,y"], reason="real").change.oriented == pairs("xy")


def test_a_sheet_marks_what_is_forbidden_needless_or_already_paid_for(start, tmp_path):
    campaign = start("ab bc pq xy", forbidden=["a", "c", "q", "y"])
    ids = {experiment.nodes[0]: experiment.id for experiment in campaign.propose()}
    campaign.record(ids["b"], pairs("ba"))
    campaign.amend(forbid=["p"], add_known=["x,y"], reason="review")
    batch = campaign.propose(sheet=tmp_path / "next.csv")
    rows = list(csv.reader((tmp_path / "next.csv").read_text(encoding="utf-8").splitlines()))
    assert {row[2]: row[3] for row in rows[2:]} == {
        "p -- q": "DO NOT RUN: cannot be perturbed",
        "x -- y": "not needed",
        "b -- c": "already run: read-out only",
    }
    assert batch.status.next[0].command[:2] == ("cancel", ids["p"])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_checks_are_rows_that_may_stay_empty_or_show_an_unspecific_reagent(start, tmp_path, suffix):
    campaign, path = start("ab cd ef gh", calibrate=True, allowed=["a"]), tmp_path / f"s{suffix}"
    campaign.propose(sheet=path)
    assert not campaign.record_sheet(path).new
    if suffix == ".csv":
        rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))[1:]
    else:
        rows = [[x or "" for x in row] for row in openpyxl.load_workbook(path).active.values][2:]
    assert [row[3:5] for row in rows[1:]] == [
        ["this link", "b"],
        ["check: the perturbed node", "a"],
        *(["check: off-target effects", node] for node in "cdefgh"),
    ]
    for row in rows[1:-1]:
        row[5] = "down"
    rows[-1][7] = "antibody on order"
    with (filled := tmp_path / "filled.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    recorded = campaign.record_sheet(filled)
    assert recorded.observed == [(node, "down") for node in "cdefg"]
    assert recorded.status.calibration.unspecific == ["E1"]
    assert not campaign.record_sheet(filled).new
