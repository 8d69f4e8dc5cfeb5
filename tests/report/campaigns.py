"""Campaigns that show each state a report has to cover."""

from orchestrator import Campaign, Protocol
from tests.lab import pairs

AWKWARD_NAMES = [
    "</script><script>document.title='ran'</script>",
    "<img src=x onerror=document.title='ran'>",
    'say "A" & \\N {{ 7*7 }}',
    "NF-κB <!-- ]]>",
]


def started(edges="ab bc cd", database=":memory:", **keys):
    return Campaign.create(database, Protocol(name="Trial", edges=pairs(edges), **keys), by="bench")


def corrected(database=":memory:"):
    """b → c is measured, withdrawn, and then measured the other way."""
    campaign = started(database=database, budget=10)
    campaign.record(nodes=["b"], arcs=pairs("ba bc"))
    campaign.retract("E1", pairs("bc"), reason="wrong antibody")
    campaign.record(nodes=["c"], arcs=pairs("cb cd"))
    return campaign


def of_every_kind():
    """The square p q r s has no chord, so the repair must guess."""
    campaign = started("ab bc de fg hi jk pq qr rs sp", arcs=pairs("xz yz"), repair=True)
    campaign.amend(add_known=pairs("de"), drop_targets=pairs("xz"), reason="published")
    campaign.record(nodes=["a"], arcs=pairs("ab"))
    campaign.record(nodes=["j"], unchanged=["k"])
    campaign.record(nodes=["f"], unclear=pairs("fg"))
    return campaign


def with_awkward_names():
    a, b, c, d = AWKWARD_NAMES
    campaign = Campaign.create(":memory:", Protocol(name=a, edges=[(a, b), (b, c), (c, d)]), by=b)
    campaign.record(nodes=[a], arcs=[(a, b)], note=b)
    campaign.amend(budget=5, confirm=True, reason=a)
    campaign.propose()
    return campaign


def of_claims(folder):
    """Under links_only: a inhibits b, b activates c, and c and d act on each other."""
    graph = folder / "claims.sif"
    graph.write_text("a -1 b\nb 1 c\nc 1 d\nd -1 c\n")
    campaign = Campaign.create(":memory:", Protocol(graph=graph, links_only=True))
    campaign.record(nodes=["a"], up=["b"])
    campaign.record(nodes=["b"], unchanged=["c"])
    return campaign


def badly_fitting():
    """E1 moves every node that cannot be downstream, and b against the imported b → a."""
    campaign = started("cd ef gh", arcs=pairs("ba za"), confidence=0.95)
    campaign.record(nodes=["a"], up=[*"bcdefg"])
    campaign.record(nodes=["c"], up=["d"])
    return campaign
