import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from orchestrator import OrchestratorError
from orchestrator.report import graphviz
from orchestrator.report.layout import place
from tests.lab import pairs
from tests.report.campaigns import corrected

IN_TWO_GIGABYTES = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2 * 1024**3, 2 * 1024**3))
from orchestrator.report.graphviz import laid_out
print(sum("pos" in node for node in laid_out("digraph { 0 -> 1 }", "dot")["objects"]))
"""


@pytest.fixture
def _without_graphviz(monkeypatch):
    def fail(dot, engine):
        raise MemoryError

    monkeypatch.setattr(graphviz, "laid_out", fail)


def test_threads_can_draw_at_once():
    campaigns = [corrected() for _ in range(3)]
    with ThreadPoolExecutor(3) as pool:
        pictures = set(pool.map(lambda campaign: campaign.draw(), campaigns))
    assert pictures == {campaigns[0].draw()}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce this limit")
def test_graphviz_runs_in_a_limited_address_space():
    ended = subprocess.run([sys.executable, "-c", IN_TWO_GIGABYTES], capture_output=True, text=True)
    assert (ended.stdout, ended.stderr) == ("2\n", "")


def test_arcs_that_form_a_loop_are_placed():
    boxes = place("abc", pairs("ab ac bc"), pairs("ab bc ca"))
    assert len({box.centre for box in boxes.values()}) == 3


@pytest.mark.usefixtures("_without_graphviz")
def test_pages_say_why_they_have_no_picture_and_keep_the_rest():
    campaign, why = corrected(), "could not be drawn on this machine (MemoryError)"
    report = campaign.report()
    assert why in report
    assert "wrong antibody" in report
    assert campaign.audit().head in report
    assert why in campaign._repr_html_()
    with pytest.raises(OrchestratorError, match="could not be drawn"):
        campaign.draw()


@pytest.mark.usefixtures("_without_graphviz")
def test_without_a_picture_a_target_still_leads_to_its_evidence(visit):
    tab = visit(corrected())
    tab.locator('#targets a[href^="#edge-"]').first.click()
    assert tab.locator("#details .chosen").is_visible()
