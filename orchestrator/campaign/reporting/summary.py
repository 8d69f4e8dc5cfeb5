"""Where the campaign stands, in the few lines that head a page or go under a picture."""

from orchestrator.campaign.reporting.excerpt import Excerpt
from orchestrator.campaign.reporting.looks import Looks
from orchestrator.campaign.state.status import Status
from orchestrator.remedies import Step
from orchestrator.report.rendering import amount_text
from orchestrator.report.view import Figure, Summary
from orchestrator.storage.reader import Reader
from orchestrator.wording import counted, edge_text, listed

# `status` ends a campaign by advising the very page that the reader now holds.
_WHEN_DONE = [
    Step("Draw the graph for slides and papers:", ("draw", "--output", "graph.svg")),
    Step("Keep the whole record with your data:", ("archive", "campaign.jsonl")),
]


def summary_of(reader: Reader, status: Status) -> Summary:
    head, targets, budget = reader.head(), status.targets, status.budget
    run = reader.experiments_run()
    figures = [
        Figure(f"{len(targets.oriented):,} of {targets.total:,}", "targets oriented"),
        Figure(f"{run:,}", "experiment run" if run == 1 else "experiments run"),
        Figure(amount_text(budget.spent), "spent"),
    ]
    if status.pending:
        figures.append(Figure(amount_text(budget.reserved), "reserved"))
    if budget.limit is not None and budget.left is not None:
        relation = "over the budget of" if budget.left < 0 else "left of"
        label = f"{relation} {amount_text(budget.limit)}"
        figures.append(Figure(amount_text(abs(budget.left)), label))
    return Summary(
        name=status.name,
        as_of=f"as of event {head.number}, {head.at[:16].replace('T', ' ')} UTC",
        verdict=_verdict(status, run),
        figures=figures,
        remarks=_remarks(status, revised=reader.settings().revised),
        next=_WHEN_DONE if status.done else status.next,
    )


def _verdict(status: Status, experiments_run: int) -> str:
    if status.done:
        return "Done: every target is oriented."
    to_go = f"{counted(len(status.targets.open), 'target')} to go"
    if status.state == "waiting":
        return f"Waiting for {listed(status.pending, 4)}, with {to_go}."
    if status.state == "blocked":
        return f"Blocked, with {to_go}: no allowed experiment can help."
    if status.state == "out-of-budget" and status.cheapest:
        cost = amount_text(status.cheapest.cost)
        return f"Out of budget, with {to_go}: the cheapest useful experiment costs {cost}."
    return f"Under way, with {to_go}." if experiments_run else f"Ready to begin, with {to_go}."


def _remarks(status: Status, *, revised: bool) -> list[str]:
    targets, remarks = status.targets, []
    for label, edges in (
        ("Only assumed, so not counted as oriented", targets.assumed),
        ("Not counted until confirmed by measurement", targets.unconfirmed),
    ):
        if edges:
            remarks.append(f"{label}: {counted(len(edges), 'target')}.")
    if targets.unreachable:
        unreachable = listed(map(edge_text, targets.unreachable))
        remarks.append(f"No allowed experiment can reach {unreachable}.")
    if revised:
        remarks.append("The graph departs from the imported one, after a repair or an override.")
    if hindsight := status.hindsight:
        remarks.append(
            f"With hindsight, the least possible was {'' if hindsight.exact else 'at least '}"
            f"{counted(hindsight.least_experiments, 'experiment')} and a cost of "
            f"{amount_text(hindsight.least_cost)}."
        )
    return remarks


def title_of(reader: Reader, status: Status) -> str:
    """What lets a picture on a slide be traced back to the record."""
    head, targets = reader.head(), status.targets
    return (
        f"{status.name} after event {head.number} ({head.at[:10]}): "
        f"{len(targets.oriented):,} of {counted(targets.total, 'target')} oriented"
    )


def caption_of(status: Status, excerpt: Excerpt, looks: Looks) -> list[str]:
    """What the picture shows, and what it leaves out."""
    targets, rows = status.targets, looks.rows
    drawn = [rows[edge] for edge in excerpt.edges if edge in rows]
    drawn_targets = sum(row.target for row in drawn)
    sentences = ["Arrows point from cause to effect."]
    if drawn_targets == len(drawn):
        sentences.append("Every edge shown is a target.")
    nodes_left_out = status.graph.nodes - len(looks.nodes.intersection(excerpt.nodes))
    if len(drawn) < len(rows):
        among = counted(targets.total - drawn_targets, "target")
        sentences.append(
            f"The graph is too large to draw whole, so this shows the surroundings of "
            f"{counted(drawn_targets, 'target')}. Left out: {nodes_left_out:,} of "
            f"{status.graph.nodes:,} nodes and {len(rows) - len(drawn):,} of {len(rows):,} edges"
            + (f", among them {among}." if drawn_targets < targets.total else ", but no target.")
        )
        nodes = set(excerpt.nodes)
        if unseen := sum(map(nodes.issuperset, rows)) - len(drawn):
            sentences.append(f"That includes {counted(unseen, 'edge')} between nodes shown.")
    elif nodes_left_out:
        sentences.append(f"Left out: {counted(nodes_left_out, 'node')} without any edge.")
    return sentences
