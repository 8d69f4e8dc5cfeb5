import json
import re
import subprocess
import sys
from pathlib import Path

from orchestrator import Campaign
from orchestrator.storage.events import Event
from orchestrator.storage.tables import metadata
from tests.storage.outside import execute
from tests.storage.sample import SAMPLE_ARCHIVE

MANUAL = (Path(__file__).parents[2] / "docs" / "storage.md").read_text(encoding="utf-8")


def example(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def check_without_the_package(archive):
    command = [sys.executable, "-I", "-S", "-c", example("python"), archive]
    return subprocess.run(command, capture_output=True, check=False)


def test_the_manuals_script_reads_an_archive_without_the_package(file):
    campaign = Campaign.open(file)
    campaign.amend(drop_edges=[("d", "e")], reason="an artefact")
    head = campaign.archive("now.jsonl").head
    arcs = sorted(map(list, campaign.graph().arcs))
    assert json.loads(check_without_the_package("now.jsonl").stdout) == {"head": head, "arcs": arcs}


def test_the_manuals_script_rejects_an_edited_archive():
    Path("edited.jsonl").write_bytes(SAMPLE_ARCHIVE.read_bytes().replace(b"second", b"third"))
    assert b"AssertionError" in check_without_the_package("edited.jsonl").stderr


def test_the_manuals_query_runs_on_both_engines(db):
    measured = [("a", "b", "a", "bench"), ("d", "e", "d", "bench"), ("x", "β", "β", "bench")]
    assert execute(db, example("sql")) == measured


def test_the_manual_lists_the_tables_and_then_the_fields_in_order():
    listed = re.findall(r"^\| `([a-z_]+)` \|", MANUAL, re.MULTILINE)
    assert listed == [*metadata.tables, *Event._fields]
