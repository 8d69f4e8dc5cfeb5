"""The manual says what the product does."""

import re
import shlex
from pathlib import Path

import openpyxl
import pytest

import orchestrator
from orchestrator import Campaign, Protocol
from orchestrator.campaign.protocol import Amendment
from tests.cli import reference

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def fill_sheet(path, table):
    """Enter the results that a Markdown table of experiment, node and result shows."""
    results = {}
    for line in table.splitlines()[2:]:
        experiment, node, result = map(str.strip, line.strip("|").split("|"))
        results[experiment, node] = result
    book = openpyxl.load_workbook(path)
    for row in book.active:
        if result := results.pop((row[0].value, row[4].value), None):
            row[5].value = result
    assert not results
    book.save(path)


@pytest.mark.parametrize("name", ["../README.md", "tutorial.md", "wrong-graphs.md"])
def test_the_commands_of_a_walk_through_print_what_it_shows(run, name):
    blocks = r"```console\n(.*?)```|^(\| Experiment \| Measure .*?)\n\n|```csv\n(.*?)```"
    commands_run = 0
    for session, sheet, graph in re.findall(blocks, text_of(name), re.DOTALL | re.MULTILINE):
        if sheet:
            fill_sheet("week1.xlsx", sheet)
        if graph:
            Path("graph.csv").write_text(graph, encoding="utf-8")
        for exchange in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
            command, _, shown = exchange.partition("\n")
            refused = shown.startswith("Nothing was recorded") or "cannot be used" in shown
            printed = " ".join(run(command.partition(" # ")[0], code=int(refused)).output.split())
            pieces = (re.escape(" ".join(piece.split())) for piece in shown.split("..."))
            assert re.search(".*".join(pieces), printed), f"{command}\n{printed}"
            commands_run += 1
    assert commands_run >= 5


def test_the_python_examples_run(run):
    namespace = {}
    for block in re.findall(r"```python\n(.*?)```", text_of("python.md"), re.DOTALL):
        exec(block, namespace)
    assert namespace["campaign"].status().done


def test_the_example_protocol_loads(run):
    (block,) = re.findall(r"```toml\n(.*?)```", text_of("protocol.md"), re.DOTALL)
    Path("protocols/example.toml").write_text(block, encoding="utf-8")
    assert run.json("simulate protocols/example.toml")["done"]


def test_the_command_reference_is_current():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), reference.__doc__


def test_every_command_has_an_example_and_every_option_has_help(run):
    for name, command in reference.commands().items():
        assert f"orchestrator {name}" in run(f"{name} --help").stdout
        assert f"orchestrator {name}" in command.epilog
        assert {"db", "as_json"} <= {parameter.name for parameter in command.params}
        assert all(parameter.help for parameter in command.params if not parameter.hidden)


def test_every_command_shown_anywhere_uses_real_options():
    commands = reference.commands()
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for line in re.findall(r"(?:^\$ |^ *|`)orchestrator ([a-z][^`\n]*)", text, re.MULTILINE):
            name, *words = shlex.split(line, comments=True)
            real = {flag for p in commands[name].params for flag in p.opts + p.secondary_opts}
            assert {word for word in words if word.startswith("--")} <= real, (page.name, line)


def test_every_key_and_public_name_is_documented():
    assert all(f"`{key}`" in text_of("protocol.md") for key in Protocol.model_fields)
    methods = [name for name in vars(Campaign) if not name.startswith("_")]
    extra_keys = Amendment.model_fields.keys() - Protocol.model_fields.keys()
    for name in (*orchestrator.__all__, *methods, *extra_keys):
        assert re.search(rf"[`.]{name}\b", text_of("python.md")), name


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8"))
        for link, anchor in links:
            target = page.parent / link if link else page
            assert target.exists(), (page.name, link)
            assert not anchor or anchor in anchors_of(target), (page.name, link, anchor)
    readme = PAGES[0].read_text(encoding="utf-8")
    assert all(f"docs/{page.name}" in readme for page in PAGES[1:])
