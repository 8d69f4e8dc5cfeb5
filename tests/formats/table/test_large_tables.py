"""Large tables are counted before they are made, and read as small ones are."""

import io
import random

import numpy as np
import openpyxl
import pytest

from orchestrator import Campaign, Protocol, check
from orchestrator.errors import InputError
from orchestrator.formats import limits, text
from orchestrator.formats.measurements.grid import read_grid
from orchestrator.formats.source import Source
from orchestrator.formats.table import columns, delimited


def everything_in(source):
    grid = read_grid(source)
    wanted = np.arange(len(grid.rows)) % 7 > 0
    cells = [[(type(cell), cell) for cell in column] for column in grid.columns]
    picked = [(column[33], list(column[3:50:4])) for column in grid.columns]
    numbers = [repr(grid.numbers(c, grid.rows, "x", wanted).tolist()) for c in grid.columns[1:]]
    return grid, (grid.headings, list(grid.rows), cells, picked, numbers)


@pytest.mark.parametrize("kind", ["utf-8-sig", "utf-16", "decimal commas", "workbook"])
def test_a_table_in_many_blocks_is_the_same_table(kind, monkeypatch):
    rng = random.Random(0)
    rare = ["", "NA", "#DIV/0!", "Undetermined", "1.5E+03", "−2", "1 200.5"]
    rows = [["group", "PLCγ", "Akt"]] + [
        [rng.choice(["a", "two\nlines"]), rng.randrange(9999) / 8, rng.choice([0.5] * 200 + rare)]
        for _ in range(600)
    ]
    if kind == "workbook":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file := io.BytesIO())
        content = file.getvalue()
    else:
        lines = "".join(f'"{a}",{b},{c}\r\n' for a, b, c in rows)
        is_german = kind == "decimal commas"
        lines = lines.replace(",", ";").replace(".", ",") if is_german else lines
        content = lines.encode("utf-8" if is_german else kind)
    _, whole = everything_in(Source("cells", content))
    monkeypatch.setattr(columns, "_CELLS_AT_ONCE", 100)
    monkeypatch.setattr(text, "MEGABYTE", 1000)
    grid, packed = everything_in(Source("cells", content))
    assert len(grid.columns[0].blocks) == 30
    assert packed == whole
    assert packed[-1][0] == repr([row[1] for i, row in enumerate(rows[1:]) if i % 7])


def test_short_rows_under_many_headings_count_as_full_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 5000)
    lines = [",".join(f"gene{i}" for i in range(100)), *["1,2"] * 100]
    with pytest.raises(InputError, match=r"wide\.csv is past the limit .* counting empty ones"):
        read_grid(Source("wide.csv", "\n".join(lines).encode()))


def test_a_lack_of_memory_is_a_refusal_that_changes_nothing(tmp_path, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    (table := tmp_path / "table.csv").write_text("a,b\n1,2\n")
    campaign = Campaign.create(":memory:", Protocol(edges=[("a", "b")]))
    history = campaign.history()
    monkeypatch.setattr(delimited, "_lines", exhausted)
    for attempt in (
        lambda: campaign.record_data(None, table, nodes=["a"]),
        lambda: campaign.record_sheet(table),
        lambda: campaign.amend(costs=table, reason="new prices"),
        lambda: Campaign.create(":memory:", Protocol(data=table)),
        lambda: check(Protocol(graph=table)),
    ):
        with pytest.raises(InputError, match="not enough memory"):
            attempt()
    assert campaign.history() == history
