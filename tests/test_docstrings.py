"""What `help()` shows for the public names is complete, and its examples run."""

import doctest
import inspect
from pathlib import Path

import pytest

import orchestrator
from orchestrator import Campaign, Protocol
from orchestrator.campaign.analysis.export import Graph

METHODS = [getattr(Campaign, name) for name in vars(Campaign) if not name.startswith("_")]
PUBLIC = [getattr(orchestrator, name) for name in orchestrator.__all__]
PUBLIC += [*METHODS, Protocol.load, Graph.to_bytes, Graph.to_networkx]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__qualname__)
def test_the_docstring_names_each_argument_and_its_example_runs(public, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(public)
    if not inspect.isclass(public):
        assert all(name in text for name in inspect.signature(public).parameters.keys() - {"self"})
    names = {name: getattr(orchestrator, name) for name in orchestrator.__all__} | {"Path": Path}
    if public in METHODS:
        protocol = Protocol(edges=[("Raf", "Mek"), ("Mek", "Erk")])
        names["campaign"] = Campaign.create("lab.db", protocol, by="bench")
    example = doctest.DocTestParser().get_doctest(text, names, public.__qualname__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)
