"""What the experiments found: effects, signs, surprises, and what calibration learnt."""

import re

import pytest

from orchestrator import Campaign, Protocol
from orchestrator.campaign.reporting import heat_map as limits
from tests.lab import pairs
from tests.report import campaigns
from tests.report.reading import answers, drawn_edges, heat_map, section, words


@pytest.fixture
def measure(tmp_path):
    """Records four samples a side, in which the named nodes shift by so many log2 units."""

    def record(campaign, perturbed, **shifts):
        rows = [
            ",".join([name, *(f"{10 + n / 50 + treated * shift}" for shift in shifts.values())])
            for treated, name in enumerate(["dmso", f"si{perturbed}"])
            for n in range(4)
        ]
        (table := tmp_path / "assay.csv").write_text(
            "\n".join([f"condition,{','.join(shifts)}", *rows])
        )
        return campaign.record_data(None, table, nodes=[perturbed], control="dmso", scale="logged")

    return record


def network(folder, lines, **keys):
    (graph := folder / "network.sif").write_text(lines.replace(",", "\n"))
    return Campaign.create(":memory:", Protocol(graph=graph, links_only=True, **keys))


def titles(campaign):
    """Of the drawn edges. The page replays the log to draw them, and must come to the same."""
    drawn = set(drawn_edges(campaign.draw()))
    page = re.search('<div class="canvas.*?(<svg.*?</svg>)', campaign.report(), re.DOTALL)[1]
    assert drawn == {t for t, group in drawn_edges(page).items() if not group.get("display")}
    return {title.removesuffix(", to settle") for title in drawn}


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.8}, {"calibrate": True, "confidence": 0.6}])
def test_a_row_draws_the_supporting_effect_and_never_that_of_the_opposite_experiment(measure, keys):
    campaign = campaigns.started("ab cd", **keys)
    (_, fell) = measure(campaign, "a", a=-3, b=-2).calls.calls
    measure(campaign, "b", a=0.1, b=-4)
    measure(campaign, "c", c=-5, d=0.2)
    page = campaign.report()
    rows = {name.rstrip("?"): row for name, row in answers(page).items()}
    assert rows["a → b"].size.replace("−", "-") == f"-2 ({fell.low:+.3g} to {fell.high:+.3g}) in E1"
    assert rows["d → c"][1:] == ("never looked for", "", "no change the other way: E3")
    ((low, high, dot),) = re.findall(r'"interval" d="M(.*?),7H(.*?)".*?cx="(.*?)"', page)
    assert 0 < float(low) < float(dot) < float(high) < 60


def test_the_heat_map_marks_calls_and_links_and_states_its_rule_once(measure):
    campaign = campaigns.started("ab bc cd")
    rule = measure(campaign, "b", a=0, b=-3, c=1.5, d=-6).calls.rule
    measure(campaign, "d", c=0, d=-4)
    page = campaign.report()
    cells = heat_map(page)
    assert [cells["b", node] for node in "abcd"] == [
        ("", "back"),
        ("▼", "down2 self"),
        ("▲", "up1 link"),
        ("▼", "down3"),
    ]
    assert cells["d", "a"] == ("", "unmeasured")
    assert words(page).count(rule) == 1
    assert "assay.csv, sib against dmso, n = 4 and 4" in section(page, "experiments")
    for name in ("E1", "E2"):
        campaign.retract(name, reason="wrong plate")
    assert 'id="measurements"' not in campaign.report()


def test_a_heat_map_that_is_cut_keeps_responses_along_links_and_counts_the_rest(
    measure, monkeypatch
):
    monkeypatch.setattr(limits, "MOST_ROWS", 1)
    monkeypatch.setattr(limits, "MOST_COLUMNS", 1)
    campaign = campaigns.started("ab cd ce")
    measure(campaign, "a", a=-3, b=0, c=0, d=0, e=0)
    measure(campaign, "c", a=0, b=5, c=-3, d=1, e=2)
    page = campaign.report()
    assert [*heat_map(page)] == [("c", "e")]
    assert "1 of 2 experiments and 1 of 5 measured nodes" in section(page, "measurements")
    assert "1 of those 2 are here" in section(page, "measurements")


def test_measured_signs_are_drawn_once_the_protocol_says_what_reagents_do(tmp_path):
    campaign = network(tmp_path, "a 1 b,a 1 c")
    campaign.record(nodes=["a"], down=["b"], up=["c"])
    assert titles(campaign) == {"a → b: measured response", "a → c: measured response"}
    campaign.amend(perturbation="inhibit", reason="all are siRNAs")
    assert titles(campaign) == {
        "a → b: measured response, activates, as measured",
        "a → c: measured response, inhibits, as measured, the starting graph has the opposite sign",
    }
    page = campaign.report()
    assert answers(page)["a → c"].notes == "inhibits · opposite sign · response: E1"
    assert "opposite sign (1): a → c." in section(page, "surprises")


def test_a_reagent_that_activates_turns_the_sign(tmp_path):
    (costs := tmp_path / "costs.csv").write_text("node,cost,perturbation\na,1,activate\nb,1,\n")
    campaign = campaigns.started("ab", costs=costs, perturbation="inhibit")
    campaign.record(nodes=["a"], up=["b"])
    assert titles(campaign) == {"a → b: measured response, activates, as measured"}


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}, {"calibrate": True}])
def test_between_mere_links_no_change_says_nothing_for_the_reverse(tmp_path, keys):
    campaign = network(tmp_path, "a 1 b,c 1 d", **keys)
    campaign.record(nodes=["b"], down=["b"], unchanged=["a"])
    campaign.record(nodes=["c"], down=["c"], unchanged=["d"])
    assert titles(campaign) == {
        "a → b: stated, not confirmed",
        "c → d: stated, not confirmed, a read-out speaks against it",
    }
    rows = answers(campaign.report())
    assert rows["a → b?"][1:] == ("never looked for", "", "")
    assert rows["c → d?"][1:] == ("looked for and not seen", "", "no change: E2")


@pytest.mark.parametrize("keys", [{}, {"confidence": 0.95}])
def test_findings_that_are_no_single_direction_finish_a_campaign(tmp_path, keys):
    campaign = network(tmp_path, "a 1 b,b 1 c,a 1 c,d 1 e,f 1 g,g 1 f", repeats=1, **keys)
    for node, others in {"a": "bc", "b": "cg", "f": "g", "g": "f"}.items():
        campaign.record(nodes=[node], up=[*others])
    for node, other in ("de", "ed"):
        campaign.record(nodes=[node], unchanged=[other])
    page = campaign.report()
    rows = answers(page)
    assert "Finished: every link has a verdict." in page
    assert "or by way of: a → b → c" in rows["a → c"].notes
    assert rows["d → e?"].notes.startswith("common cause?")
    assert rows["f ⇄ g"][:2] == ("both ways", "seen")
    assert "f ⇄ g: each end moves the other" in titles(campaign)
    assert "(perturbing b), g went up. orchestrator amend --add-edge b,g" in section(
        page, "surprises"
    )


def test_under_calibrate_the_graph_is_not_assumed_and_what_rests_on_it_is_drawn_apart():
    arcs = [(cause, f"{cause}{n}") for cause in "abz" for n in range(12 if cause == "a" else 1)]
    arcs += [("h", effect) for _, effect in arcs]
    protocol = Protocol(arcs=arcs, calibrate=True, confidence=0.85)
    campaign = Campaign.create(":memory:", protocol)
    campaign.record(nodes=["a"], up=[f"a{n}" for n in range(12)], unchanged=["b", "z", "z0"])
    for _ in range(3):
        campaign.record(nodes=["b0"], up=["b"], unchanged=["a", "z", "z0"])
    campaign.record(nodes=["a1"], unchanged=["a1", "a", "h"])
    campaign.record(nodes=["b"], down=["b"], unchanged=["b0"])
    page, learnt = campaign.report(), campaign.status().calibration
    assert learnt.failed == ["E5"]
    assert all(sentence in words(page.partition("<main>")[0]) for sentence in learnt.sentences)
    assert "E5 (may have failed)" in section(page, "experiments")
    assert "The starting graph may be wrong" in section(page, "assumptions")
    assert "Each perturbation works" not in page
    assert titles(campaign) >= {
        "a → a0: measured response",
        "z → z0: from the starting graph",
        "b0 → b: measured response, the starting graph has the reverse",
    }
    assert answers(page)["z → z0"][1:] == ("never looked for", "", "starting graph")
    assert "has the reverse (1): b0 → b." in section(page, "surprises")


def test_a_typed_direction_between_mere_links_is_not_drawn_as_read_from_no_change():
    campaign = campaigns.started("ab", links_only=True)
    campaign.record(nodes=["a"], arcs=pairs("ba"))
    assert titles(campaign) == {"b → a: known, on the lab's word"}
    assert answers(campaign.report())["b → a"].notes == "entered: E1"
