import random
from itertools import combinations

from benchmarks.generators import tree_like_dag
from orchestrator import Campaign, Protocol
from tests.lab import pairs
from tests.report import campaigns

SHOWN_TITLES = """groups => groups
    .filter(group => !group.closest('[display="none"]'))
    .map(group => group.querySelector('title').textContent)"""
PLACES = """nodes => Object.fromEntries(nodes
    .filter(node => node.getAttribute('display') !== 'none')
    .map(node => [node.querySelector('title').textContent, node.getBoundingClientRect()])
    .map(([name, box]) => [name, [box.x + box.width / 2, box.y + scrollY + box.height / 2]]))"""


def shown_edges(tab):
    titles = tab.locator("figure [data-kind]").evaluate_all(SHOWN_TITLES)
    return {title.removesuffix(", to settle") for title in titles}


def places(tab):
    return tab.locator(".node").evaluate_all(PLACES)


def click_between(tab, a, b):
    """A real click, halfway from one node to the other."""
    tab.locator("figure").scroll_into_view_if_needed()
    ends = (tab.locator(f'.node:visible:has(text:text-is("{name}"))') for name in (a, b))
    one, other = (end.bounding_box() for end in ends)
    x = (one["x"] + other["x"] + one["width"]) / 2
    tab.mouse.click(x, (one["y"] + other["y"] + one["height"]) / 2)


def evidence(tab):
    return tab.locator("#details").inner_text()


def test_a_click_on_an_edge_or_a_target_shows_its_evidence(visit):
    tab = visit(campaigns.corrected())
    assert evidence(tab).startswith("Click a link")
    click_between(tab, "b", "c")
    assert "c → b was measured in E2" in evidence(tab)
    assert "wrong antibody" in evidence(tab)
    tab.locator("#targets").get_by_role("link", name="c → d").click()
    assert "c → d was measured" in evidence(tab)
    assert "wrong antibody" not in evidence(tab)
    assert tab.locator(".edge[aria-current]").get_attribute("aria-label") == "c and d"
    tab.get_by_label("Close").locator("visible=true").click()
    assert evidence(tab).startswith("Click a link")


def test_stepping_changes_the_edges_and_holds_the_nodes_still(visit):
    tab = visit(campaigns.corrected())
    latest, before = shown_edges(tab), places(tab)
    assert latest == {
        "b → a: measured response",
        "c → b: measured response",
        "c → d: measured response",
    }
    for expected in (
        {"b → a: measured response", "b – c: open", "c – d: open"},
        {
            "b → a: measured response",
            "b → c: measured response",
            "c → d: follows from other results",
        },
        {"a – b: open", "b – c: open", "c – d: open"},
    ):
        tab.click("#earlier")
        assert shown_edges(tab) == expected
        assert places(tab) == before
    assert tab.locator(".stage:visible").inner_text().startswith("Start")
    click_between(tab, "b", "c")
    assert "The picture shows an earlier stage" in evidence(tab)
    tab.click("#later")
    assert "b → c: measured response" in shown_edges(tab)


def test_a_changed_graph_shows_each_edge_and_node_only_in_its_time(visit):
    campaign = campaigns.started("ab bc")
    campaign.amend(edges=pairs("ab bd"), reason="more cells")
    tab = visit(campaign)
    assert (shown_edges(tab), places(tab).keys()) == ({"a – b: open", "b – d: open"}, {*"abd"})
    tab.click("#earlier")
    assert (shown_edges(tab), places(tab).keys()) == ({"a – b: open", "b – c: open"}, {*"abc"})


def test_the_keyboard_steps_and_chooses(visit):
    tab = visit(campaigns.corrected())
    tab.press("#stage", "Home")
    assert tab.get_attribute("#stage", "aria-valuetext") == "Start"
    for key in ("End", "Tab", "Tab", "Tab", "Enter"):
        tab.keyboard.press(key)
    assert "b → a was measured in E1" in evidence(tab)
    tab.keyboard.press("Escape")
    assert evidence(tab).startswith("Click a link")


def test_without_scripts_the_latest_graph_and_its_evidence_still_show(visit):
    tab = visit(campaigns.corrected(), java_script_enabled=False)
    assert not tab.is_visible("#stage")
    assert "b → c: measured response" not in shown_edges(tab)
    click_between(tab, "b", "c")
    assert "c → b was measured in E2" in evidence(tab)


def test_markup_in_names_people_and_reasons_stays_text(visit):
    tab = visit(campaigns.with_awkward_names())
    tab.locator("#targets a").first.click()
    assert tab.title() == f"{campaigns.AWKWARD_NAMES[0]}: campaign report"
    assert (tab.locator("script").count(), tab.locator("img").count()) == (1, 0)
    assert places(tab).keys() == {*campaigns.AWKWARD_NAMES}
    assert all(name in tab.inner_text("#targets") for name in campaigns.AWKWARD_NAMES)


def test_finding_narrows_the_targets_on_screen_but_not_on_paper(visit):
    tab = visit(campaigns.corrected())
    tab.fill("#find", "RETRACTED")
    assert tab.locator("#targets tbody th:visible").all_inner_texts() == ["c → b"]
    tab.emulate_media(media="print")
    assert tab.locator("#targets tbody th:visible").count() == 3
    assert not tab.is_visible("#stage")


def test_a_phone_shows_the_whole_picture_the_evidence_and_the_stage_without_scrolling(visit):
    tab = visit(campaigns.with_awkward_names(), viewport={"width": 390, "height": 800})
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
    parts = tab.locator(".node:visible, #targets td, #pending td, #history td")
    assert parts.evaluate_all("all => all.every(e => e.getBoundingClientRect().right <= 390)")
    assert tab.locator(".stages").evaluate("e => e.scrollHeight <= e.clientHeight")


def test_answers_sort_by_how_sure_they_are_and_by_name(visit):
    campaign = campaigns.started("ab cd ef", confidence=0.95)
    campaign.record(nodes=["a"], unchanged=["b"])
    campaign.record(nodes=["e"], up=["f"])
    tab = visit(campaign)
    names, surest = tab.locator("#targets tbody th"), ["e → f", "b → a?", "c – d"]
    assert names.all_inner_texts() == surest
    for button, order in [
        ("how sure", surest[::-1]),
        ("name", sorted(surest)),
        ("how sure", surest),
    ]:
        tab.get_by_role("button", name=button).click()
        assert names.all_inner_texts() == order


def test_a_phone_shows_25_genes_whole_apart_and_large_enough_to_read(visit):
    arcs = tree_like_dag(random.Random(1), 25, 10).arcs()
    edges = [(f"GENE{a}", f"GENE{b}") for a, b in arcs]
    campaign = Campaign.create(":memory:", Protocol(edges=edges))
    tab = visit(campaign, viewport={"width": 390, "height": 800})
    labels = tab.locator(".node:visible text")
    assert min(labels.evaluate_all("all => all.map(e => 13 * e.getScreenCTM().a)")) >= 10
    boxes = labels.evaluate_all("all => all.map(e => e.getBoundingClientRect())")
    assert len(boxes) == 25
    assert all(box["left"] > 0 and box["right"] < 390 for box in boxes)
    for a, b in combinations(boxes, 2):
        sides = (("left", "right"), ("top", "bottom"))
        assert any(a[start] > b[end] or b[start] > a[end] for start, end in sides)
    tab.locator("#targets a").first.click()
    assert tab.locator(".narrow .edge:focus").count() == 1
