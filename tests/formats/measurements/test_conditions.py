import pytest

from orchestrator.errors import InputError
from tests.measured import called, noted, table

NODES = ["Raf", "Mek", "Mek_2", "Erk"]


def compared(labels, perturbed=("Mek",), headings="condition", **options):
    rows = [f"{label},{n}.5,{n}.5" for n, label in enumerate(labels.split() * 2)]
    return called(table(f"{headings},Erk,Raf", *rows), NODES, perturbed, **options)


@pytest.mark.parametrize(
    ("labels", "options", "pair"),
    [
        ("DMSO u0126", {}, ("u0126", "DMSO")),
        ("control Raf mek Mek_2", {}, ("mek", "control")),
        ("siControl siRAF siMEK", {}, ("siMEK", "siControl")),
        ("WT Mek_KO Mek_2_KO Raf+Mek", {}, ("Mek_KO", "WT")),
        ("WT Mek Raf Raf+Mek", {"perturbed": ["Mek", "Raf"]}, ("Raf+Mek", "WT")),
        ("before after", {"condition": "AFTER"}, ("after", "before")),
        ("dmso mock drug", {"condition": "drug", "control": "Mock"}, ("drug", "mock")),
        ("0 10", {"control": "0", "headings": "dose", "column": "Dose"}, ("10", "0")),
        ("MK,ctrl JS,drug", {"headings": "by,arm"}, ("drug", "ctrl")),
    ],
)
def test_the_rows_to_compare_are_found(labels, options, pair):
    result = compared(labels, **options)
    assert (result.condition, result.control) == pair


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        ("dmso u0126 pd98", {}, '"dmso", "u0126", "pd98". Name the condition'),
        ("before after", {}, "Name the condition"),
        ("control Raf_KO", {}, "another experiment's"),
        ("control Mek_low Mek_high", {}, "Name the condition"),
        ("dmso mock Mek", {}, "Name the control"),
        ("Raf Mek", {}, "Name the control"),
        ("dmso drug", {"condition": "drgu"}, 'no rows of "drgu"'),
        ("dmso drug", {"condition": "dmso", "control": "DMSO"}, "with itself"),
        ("dmso drug", {"column": "arm"}, 'Choose among "condition"'),
        ("wt,dmso ko,dmso wt,drug", {"headings": "genotype,treatment"}, "Name one with column="),
    ],
)
def test_an_open_choice_is_asked_and_not_guessed(labels, options, message):
    with pytest.raises(InputError, match=message):
        compared(labels, **options)


def test_the_rows_of_another_node_draw_a_warning():
    assert "targets Raf, but" in noted(compared("control Raf Mek", condition="Raf"))


def test_conditions_that_differ_in_case_are_one():
    assert compared("Control control Mek").calls[0].controls == 4
