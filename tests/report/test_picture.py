import random
import re
from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest

from benchmarks.generators import tree_like_dag
from orchestrator import Campaign, Protocol
from orchestrator.campaign.reporting.excerpt import MOST_NODES
from orchestrator.report.layout import place
from orchestrator.report.routing import route
from orchestrator.report.strokes import PENS
from tests.lab import pairs
from tests.report import campaigns
from tests.report.reading import drawn_edges, drawn_nodes, points, words


def long_chain(**keys):
    edges = list(pairwise(f"g{number:03}" for number in range(500)))
    return Campaign.create(":memory:", Protocol(edges=edges, **keys))


def test_every_kind_of_edge_is_drawn_and_in_the_legend():
    svg = campaigns.of_every_kind().draw()
    edges = drawn_edges(svg)
    assert {group.get("data-kind") for group in edges.values()} == set(PENS) - {"stated", "mutual"}
    assert edges.keys() >= {
        "a → b: measured response, to settle",
        "k → j: read from no change the other way, to settle",
        "b → c: follows from other results, to settle",
        "d → e: known, on the lab's word, to settle",
        "f – g: open, read-out unclear, to settle",
        "h – i: open, to settle",
        "x → z: from the starting graph",
    }
    legend = ElementTree.fromstring(svg).find(".//*[@class='legend']")
    assert {*legend.itertext()} >= {
        "link to settle",
        *(pen.meaning for kind, pen in PENS.items() if kind not in ("stated", "mutual")),
    }


def test_an_inhibition_ends_in_a_bar_and_a_claim_is_not_drawn_as_a_finding(tmp_path):
    svg = campaigns.of_claims(tmp_path).draw()
    ends = {
        title.removesuffix(", to settle"): [e.get("class") for e in group.iterfind(".//*[@class]")]
        for title, group in drawn_edges(svg).items()
    }
    assert ends == {
        "a → b: measured response, inhibits": ["bar"],
        "b → c: stated, not confirmed, a read-out speaks against it": ["head"],
        "c ⇄ d: stated, not confirmed": ["bar", "head"],
    }
    both = drawn_edges(svg)["c ⇄ d: stated, not confirmed, to settle"]
    bar = points(both.find(".//*[@class='bar']").get("d"))[0]
    c, d = (points(drawn_nodes(svg)[name].get("transform"))[0] for name in "cd")
    assert abs(bar - c) < abs(bar - d)
    assert [t[:5] for t, g in drawn_edges(svg).items() if "×" in g.itertext()] == ["b → c"]
    assert "inhibits" in words(svg)


def test_a_weighed_arc_is_drawn_by_what_it_rests_on():
    campaign = campaigns.started("ab bc de", confidence=0.8)
    campaign.record(nodes=["a"], up=["b"])
    campaign.record(nodes=["d"], unchanged=["e"])
    kinds = {t[:5]: group.get("data-kind") for t, group in drawn_edges(campaign.draw()).items()}
    assert kinds == {"a → b": "measured", "b → c": "derived", "e → d": "quiet"}


def test_a_loop_is_laid_out_from_its_input_downwards():
    arcs = pairs("ab bc cd db")
    boxes = place("dcba", sorted(tuple(sorted(arc)) for arc in arcs), arcs)
    assert sorted(boxes, key=lambda node: boxes[node].centre.imag) == [*"abcd"]


def test_of_a_screen_the_answers_are_drawn_first():
    campaign = long_chain(links_only=True)
    campaign.record(nodes=["g100"], unchanged=["g101"])
    campaign.record(nodes=["g400"], up=["g401"])
    assert drawn_nodes(campaign.draw()).keys() == {"g399", "g400", "g401", "g402"}


def test_around_takes_several_nodes_and_one_without_an_edge():
    svg = long_chain().draw(around=["g010", "g300"])
    assert drawn_nodes(svg).keys() == {"g009", "g010", "g011", "g299", "g300", "g301"}
    assert "surroundings of g010 and g300" in words(svg)
    campaign = campaigns.started()
    campaign.amend(drop_edges=pairs("ab"), reason="an artefact")
    assert drawn_nodes(campaign.draw(around=["a"])).keys() == {"a"}


def test_no_two_kinds_differ_in_colour_alone():
    one_headed = [pen for kind, pen in PENS.items() if kind != "mutual"]
    assert len({(pen.dashes, pen.head, pen.badge) for pen in one_headed}) == len(one_headed)


@pytest.mark.parametrize("arc", pairs("ab ba"))
def test_the_arrowhead_is_at_the_effect_which_lies_below_its_cause(arc):
    svg = campaigns.started("ab", known=[arc]).draw()
    (edge,) = drawn_edges(svg).values()
    tip = points(edge.find(".//*[@class='head']").get("d"))[1]
    cause, effect = (points(drawn_nodes(svg)[name].get("transform"))[0] for name in arc)
    assert abs(tip - effect) < abs(tip - cause)
    assert cause.imag < effect.imag


def test_nodes_show_finished_and_pending_work_but_not_failed_work():
    campaign = campaigns.started("ab cd ef", forbidden=["b", "d", "f"])
    on = {experiment.nodes[0]: experiment.id for experiment in campaign.propose()}
    campaign.record(on["a"], pairs("ab"))
    campaign.fail(on["c"], reason="contaminated")
    nodes = drawn_nodes(campaign.draw())
    assert [nodes[name].get("data-look") for name in "ace"] == ["perturbed", "plain", "pending"]


def test_the_picture_needs_nothing_but_itself():
    svg = campaigns.of_every_kind().draw()
    tags = {element.tag.split("}")[1] for element in ElementTree.fromstring(svg).iter()}
    assert tags == {"svg", "desc", "title", "g", "rect", "path", "text"}
    assert not re.search(r"href|url\(|style=", svg)


def test_names_stay_text():
    assert drawn_nodes(campaigns.with_awkward_names().draw()).keys() == {*campaigns.AWKWARD_NAMES}


def test_the_same_campaign_gives_the_same_picture():
    campaign = long_chain(among=["g100", "g101"])
    first = campaign.draw()
    campaigns.started().draw()
    assert campaign.draw() == first


def test_a_hundred_labels_do_not_overlap_and_few_edges_run_under_one():
    dag = tree_like_dag(random.Random(1), 100, 10)
    boxes = place(dag.nodes(), dag.arcs(), dag.arcs())
    for one, other in combinations(boxes.values(), 2):
        apart = one.centre - other.centre
        assert abs(apart.real) > (one.width + other.width) / 2 or abs(apart.imag) > one.height
    hidden = [
        curve
        for curve in route(boxes, dag.arcs()).values()
        if any(box.holds(curve.at(step / 20), 0) for step in range(21) for box in boxes.values())
    ]
    assert len(hidden) <= 0.05 * len(dag.arcs())


def test_a_large_graph_shows_the_surroundings_of_its_targets_and_counts_the_rest():
    svg = long_chain(targets=[("g100", "g101"), ("g400", "g401")]).draw()
    assert drawn_nodes(svg).keys() == {f"g{n + step:03}" for n in (99, 399) for step in range(4)}
    assert "Left out: 492 of 500 nodes and 493 of 499 links, but none to settle." in words(svg)


def test_targets_that_do_not_fit_are_counted():
    svg = long_chain().draw()
    assert len(drawn_nodes(svg)) == MOST_NODES
    assert f"among them {499 - len(drawn_edges(svg))} to settle" in words(svg)


def test_edges_missing_between_drawn_nodes_are_admitted():
    edges = list(combinations((f"g{number}" for number in range(28)), 2))
    svg = Campaign.create(":memory:", Protocol(edges=edges, targets=edges[:27])).draw()
    assert f"{len(edges) - len(drawn_edges(svg))} links between nodes shown" in words(svg)


def test_the_notebook_gets_summary_and_picture_without_scripts_or_style_sheets():
    view = campaigns.with_awkward_names()._repr_html_()
    assert "1 of 3 links have a direction" in words(view)
    assert "Next:" in words(view)
    assert "<svg" in view
    assert not re.search(r"<(script|style|link|img)| id=", view)
