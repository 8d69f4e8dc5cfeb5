"""Invented rows in the layouts of the databases that priors come from."""

import pytest

from orchestrator import Campaign, Protocol
from orchestrator.errors import InputError
from tests.formats.graph.test_statements import links, read

BIOGRID = (
    "#BioGRID Interaction ID,Official Symbol Interactor A,Official Symbol Interactor B,"
    "Experimental System,Score,Modification¶1,a,b,Two-hybrid,-,-¶2,b,c,PCA,0,-¶3,c,d,PCA,0.001,-¶"
    "4,d,e,Biochemical Activity,250,Phosphorylation"
)
OMNIPATH = "source,target,source_genesymbol,target_genesymbol,is_inhibition¶"
CHAIN = OMNIPATH + "P1,P2,RAF,MEK,0¶P2,P3,MEK,ERK,1"


def test_every_row_of_biogrid_is_an_interaction():
    assert links(read(BIOGRID, links_only=True)) == "d>e a~b b~c c~d"
    assert links(read(BIOGRID, directed=True)) == "a>b b>c c>d d>e"


def test_a_threshold_keeps_links_without_a_score_and_says_so():
    file = read(BIOGRID, links_only=True, min_weight=1)
    assert links(file) == "d>e a~b"
    assert 'Kept 1 link with no "Score".' in file.notes


@pytest.mark.parametrize("blank", ["-", "NA", "", "."])
def test_a_missing_score_is_an_edge(blank):
    assert links(read(f"from,to,score¶a,b,{blank}¶b,c,0.9")) == "a>b b>c"


def test_a_missing_weight_is_asked_about_with_advice_that_loses_no_edge():
    with pytest.raises(InputError, match="Empty the cell if this is an edge"):
        read("from,to,weight¶a,b,-¶b,c,0.9")
    assert links(read("from,to,weight¶a,b,¶b,c,0.9", min_weight=0.5)) == "a>b b>c"


def test_symbols_replace_accessions():
    assert links(read(CHAIN)) == "MEK>ERK- RAF>MEK"
    enzymes = "enzyme,enzyme_genesymbol,substrate,substrate_genesymbol¶P1,RAF,P2,MEK"
    assert links(read(enzymes)) == "RAF>MEK"


def test_an_accession_stays_if_its_symbol_is_missing_damaged_or_shared():
    file = read(OMNIPATH + "P1,P2,RAF,,0¶P1,P3,,2-Sep,0¶P4,P1,GNAS,RAF,0¶P1,P5,RAF,GNAS,0")
    assert links(file) == "P4>RAF RAF>P2 RAF>P3 RAF>P5"
    assert '"P4 (GNAS)", "P5 (GNAS)"' in file.notes[1]


def test_a_campaign_that_uses_accessions_keeps_them(tmp_path):
    graph = tmp_path / "omnipath.csv"
    graph.write_text(CHAIN.replace("¶", "\n"))
    protocol = Protocol(graph=graph, links_only=True, around=["P2"])
    campaign = Campaign.create(tmp_path / "campaign.db", protocol)
    graph.write_text(f"{CHAIN}¶P3,P4,ERK,RSK,0".replace("¶", "\n"))
    campaign.amend(graph=graph, reason="A newer download")
    assert sorted(campaign.graph().nodes) == ["P1", "P2", "P3", "P4"]
    assert campaign.verify(graph, links_only=True).experiments


@pytest.mark.parametrize("nodes", [["P1", "P2", "P3"], ["ERK", "MEK", "RAF"]])
def test_a_table_of_costs_may_use_either_name(tmp_path, nodes):
    graph, costs = tmp_path / "omnipath.csv", tmp_path / "costs.csv"
    graph.write_text(CHAIN.replace("¶", "\n"))
    costs.write_text("node,cost\n" + "".join(f"{node},5\n" for node in nodes))
    protocol = Protocol(graph=graph, links_only=True, costs=costs)
    assert sorted(Campaign.create(tmp_path / "campaign.db", protocol).graph().nodes) == nodes


def test_regulondb_is_read_by_gene_under_a_long_licence():
    text = "# A line of the licence¶" * 40 + (
        "1)regulatorId,2)regulatorName,3)RegulatorGeneName,4)regulatedId,5)regulatedName,"
        "6)function,7)confidenceLevel ¶R1,AbcR,abcR,G1,defS,-,W ¶R2,DefS,defS,G2,abcR,-+,? ¶"
        "R3,ppGpp,,G1,defS,+,S ¶R4,GHI,ghiA;ghiB,G1,defS,,C "
    )
    file = read(text.replace(",", "\t"))
    assert links(file) == "GHI>defS abcR>defS- defS>abcR ppGpp>defS+"
    assert 'no single gene: "ppGpp" and "GHI"' in " ".join(file.notes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "010125¶Licensed, for some uses¶¶GENE\tKINASE\tSUBSTRATE\tSUB_GENE¶"
            "KA\tKa iso2\tp42\tKB¶KA\tKa\tp42\tKB¶KB\tErk\tp90\t",
            "KA>KB KB>p90",
        ),
        ("Substrate,Kinase¶b,a", "a>b"),
        ("kinase,substrate,effect,source¶a,b,inhibits,KEGG", "a>b-"),
        ("kinase,substrate,gene¶a,b,B", "a>b"),
        ("from,to,enzyme,substrate¶a,b,c,d", "a>b"),
    ],
)
def test_a_kinase_acts_on_its_substrate(text, expected):
    assert links(read(text)) == expected
