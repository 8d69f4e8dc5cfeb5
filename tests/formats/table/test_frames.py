"""A pandas DataFrame serves wherever a table file does."""

import hashlib
import io
from decimal import Decimal

import numpy as np
import pytest

from orchestrator import Campaign, OrchestratorError, Protocol, simulate
from orchestrator.formats.source import load

pd = pytest.importorskip("pandas")

CHAIN = [("Raf", "Mek"), ("Mek", "Erk")]


@pytest.fixture
def campaign():
    return Campaign.create(":memory:", Protocol(edges=CHAIN))


def assay():
    """Erk falls eightfold, and Raf stays."""
    values = np.random.default_rng(0).normal(10, 0.05, (8, 2)) - np.repeat([[0, 0], [0, 3]], 4, 0)
    names = [f"{kind}_{n}" for kind in ("ctrl", "siMek") for n in range(4)]
    return pd.DataFrame(values, index=names, columns=["Raf", "Erk"])


def by_levels():
    return assay().set_axis(pd.MultiIndex.from_product([["ctrl", "siMek"], range(4)]))


LAYOUTS = {
    "sample names": assay,
    "genes by samples": lambda: assay().T,
    "levels of rows": by_levels,
    "levels of columns": lambda: by_levels().T,
    "named levels": lambda: by_levels().rename_axis(["condition", "well"]),
    "shuffled": lambda: by_levels().reset_index(0, names=["condition", "n"]).iloc[::-1],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_index_of_measurements_survives(campaign, layout):
    recorded = campaign.record_data(None, LAYOUTS[layout](), nodes=["Mek"], scale="logged")
    assert recorded.oriented == sorted(CHAIN)


def test_a_frame_and_its_sample_sheet_are_kept_as_files_are(campaign):
    data = assay().T.set_axis(list("abcdefgh"), axis=1)
    sheet = pd.DataFrame({"condition": ["ctrl"] * 4 + ["siMek"] * 4}, index=data.columns)
    recorded = campaign.record_data(None, data, nodes=["Mek"], samples=sheet, scale="logged")
    assert recorded.oriented == sorted(CHAIN)
    files = campaign.history()[-1].details["files"]
    assert [file["name"] for file in files] == ["data-frame.csv", "samples-frame.csv"]
    assert files[0]["sha256"] == hashlib.sha256(load(data).content).hexdigest()
    assert campaign.audit().ok


def test_missing_values_are_empty_cells_and_text_stays_text():
    frame = pd.DataFrame(
        {
            "a": [0.1 + 0.2, np.nan],
            "b": pd.array([pd.NA, -7], dtype="Int64"),
            "c": ["=1,2", None],
            "d": np.array([0.1, -1e-5], dtype="float32"),
            "e": pd.Categorical([None, "NA"]),
        }
    )
    text = load(frame).content.decode("utf-8-sig")
    assert text == 'a,b,c,d,e\n0.3,,"\'=1,2",0.1,\n,-7,,-1e-05,NA\n'


@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -2)])
def test_row_numbers_are_no_node_of_a_learnt_graph(rows):
    values = np.random.default_rng(0).standard_normal((200, 2)).cumsum(axis=1)
    frame = pd.DataFrame(values, columns=["Raf", "Mek"]).iloc[rows]
    campaign = Campaign.create(":memory:", Protocol(data=frame))
    assert list(campaign.graph().nodes) == ["Mek", "Raf"]
    assert "data-frame.csv" in campaign.amend(data=frame[5:], reason="five were dry").summary[0]


def test_graphs_costs_targets_lists_and_sheets_can_be_frames():
    nodes = ["Raf", "Mek", "Erk"]
    matrix = pd.DataFrame([[0, 1, 0], [1, 0, 1], [0, 1, 0]], index=nodes, columns=nodes)
    costs = pd.DataFrame({"cost": [0.1 + 0.2, 5, 7], "reagent": ["x", None, "z"]}, index=nodes)
    protocol = Protocol(
        graph=matrix,
        direction="row-to-column",
        costs=costs,
        targets=pd.DataFrame([("Raf", "Mek")]),
        forbidden=pd.DataFrame({"gene": ["Mek"]}),
    )
    costs.loc["Raf", "cost"] = 99
    assert simulate(protocol, pd.DataFrame(CHAIN, columns=["from", "to"])).right == [CHAIN[0]]
    campaign = Campaign.create(":memory:", protocol)
    (experiment,) = campaign.propose()
    assert (experiment.nodes, experiment.cost) == (["Raf"], Decimal("0.3"))
    sheet = pd.DataFrame({"Experiment": ["E1"], "Measure": ["Mek"], "Result": ["down"]})
    assert campaign.record_sheet(sheet).measured == [("Raf", "Mek")]


@pytest.mark.parametrize("given", [7, b"a,b", np.ones((2, 2)), io.StringIO("a"), pd.Series([1, 2])])
def test_what_is_no_table_is_refused_plainly(campaign, given):
    for attempt in (
        lambda: campaign.record_data(None, given, nodes=["Mek"]),
        lambda: campaign.record_data(None, assay(), nodes=["Mek"], samples=given),
        lambda: campaign.record_sheet(given),
        lambda: campaign.backup(given),
        lambda: Protocol(data=given),
        lambda: Protocol.load(given),
    ):
        with pytest.raises(OrchestratorError, match=r"(?i)give a file"):
            attempt()
    with pytest.raises(OrchestratorError, match="DataFrame for data is empty"):
        campaign.record_data(None, assay()[:0], nodes=["Mek"])
