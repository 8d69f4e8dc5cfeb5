"""Tables in the layouts of labs' tools, from ../shared, each with its right result."""

import json

from orchestrator import Campaign, OrchestratorError, Protocol


def test_each_table_gives_its_calls_or_is_refused_for_its_own_fault(shared, monkeypatch):
    monkeypatch.chdir(shared / "cases" / "tables")
    cases = json.loads((shared / "cases/tables/cases.json").read_text(encoding="utf-8"))
    for case in (case for case in cases if case["kind"] == "measurements"):
        campaign = Campaign.create(":memory:", Protocol(graph=case["setup"][0][2], confidence=0.95))
        words, expected = case["run"][1:-2], case["expect"]
        keys = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
        try:
            calls = campaign.record_data(None, **keys).calls.calls
        except OrchestratorError as error:
            refusal = error.message
        else:
            seen = {call.node: call.seen for call in calls}
            for node, right in expected["calls"].items():
                quiet = right == "no response" and seen.get(node) not in ("up", "down")
                assert quiet or seen[node] == right, (case["file"], node)
            continue
        assert expected.get("refused"), refusal
        assert expected.get("not_message", "\0") not in refusal
