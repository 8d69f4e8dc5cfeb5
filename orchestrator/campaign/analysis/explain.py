"""Why an edge points as it does, or why it is still open."""

from dataclasses import dataclass

from orchestrator.campaign.naming import experiment_id, node_index
from orchestrator.campaign.setup.targets import not_an_edge
from orchestrator.campaign.state.knowledge import by_edge
from orchestrator.campaign.state.provenance import Provenance, chain_to, dissent
from orchestrator.campaign.state.situation import Situation
from orchestrator.campaign.state.status import Status, status_of
from orchestrator.errors import InputError
from orchestrator.graphs.edge_state import EdgeState
from orchestrator.graphs.pdag import Arc, Edge, edge_of
from orchestrator.remedies import Step
from orchestrator.storage.reader import Reader
from orchestrator.wording import arc_text, edge_text, listed

_RETRACTIONS_TOLD = 10


@dataclass(frozen=True)
class Explanation:
    edge: Edge
    arc: Arc | None
    basis: str | None
    assumed: bool
    target: bool
    experiments: list[str]
    """The experiments that the arc rests on."""
    headline: str
    chain: list[str]
    """A sentence for each link, from the evidence to the arc."""
    remarks: list[str]
    next: list[Step]


def explain(reader: Reader, first: str, second: str) -> Explanation:
    names = node_index(reader)
    pair = (names.resolve(str(first)), names.resolve(str(second)))
    edge, rows = edge_of(*pair), by_edge(reader.edges())
    if edge not in rows:
        raise InputError(not_an_edge(pair, rows))
    row, situation = rows[edge], Situation(reader)
    status = status_of(reader, situation)
    chain = chain_to(rows, edge) if row.arc else []
    provenance = Provenance(reader, chain)
    experiments = (name for link in chain for name in provenance.experiments(link.edge))
    return Explanation(
        edge=edge,
        arc=row.arc,
        basis=row.basis,
        assumed=row.assumed,
        target=row.target,
        experiments=list(dict.fromkeys(experiments)),
        headline=_headline(row),
        chain=[provenance.sentence(link) for link in chain],
        remarks=[*past_readouts(reader, edge), *prospects(row, situation, status)],
        next=status.next,
    )


def _headline(row: EdgeState) -> str:
    if row.arc is None:
        return (
            f"{edge_text(row.edge)} is still open: both directions fit everything known so far. "
            + dissent(row)
        ).strip()
    if row.assumed:
        return f"{arc_text(row.arc)} is assumed, not found: it rests on a guess."
    return f"{arc_text(row.arc)}: {row.cause} acts on {row.effect}."


def past_readouts(reader: Reader, edge: Edge) -> list[str]:
    """Sentences on the unclear and retracted results for the edge."""
    sentences = [
        f"Its read-out in {experiment_id(row.experiment)} was unclear"
        + (f', with the note "{row.note}".' if row.note else ".")
        for row in reader.readouts_on([edge])
        if row.outcome == "unclear"
    ]
    retractions = reader.retractions_on(edge, _RETRACTIONS_TOLD)
    events = reader.events_numbered(row.event for row in retractions)
    return sentences + [
        f"{experiment_id(row.experiment)} had given "
        f"{arc_text(row.arc) if row.arc else 'an unclear read-out'}; "
        f'{event.person} retracted that on {event.at[:10]}: "{event.reason}".'
        for row in retractions
        if (event := events.get(row.event))
    ]


def prospects(row: EdgeState, situation: Situation, status: Status) -> list[str]:
    """Sentences on what could still settle the edge."""
    edge = row.edge
    if row.is_settled(situation.settings.confirm and row.target):
        return []
    sentences = []
    if row.arc and not row.assumed:
        sentences.append("With confirm set, this target counts only once it is measured directly.")
    if not row.target:
        sentences.append("It is not a target, so no experiment is planned for its sake.")
    if paid := [unread.id for unread in status.unread if edge in unread.edges]:
        sentences.append(f"Its read-out is still missing from {listed(paid)}, already paid for.")
    if pending := [e.id for e in status.experiments if edge in e.edges]:
        sentences.append(f"It is among the read-outs of pending work: {listed(pending)}.")
    elif edge in status.targets.unreachable:
        why = (
            "it is not asked for again" if edge in situation.unclear else "both ends are forbidden"
        )
        sentences.append(f"No allowed experiment can settle it: {why}, and no other route is left.")
    elif situation.can_read(edge):
        ends = " or ".join(end for end in edge if end not in situation.forbidden)
        sentences.append(f"Perturbing {ends} on its own would show its direction.")
    else:
        sentences.append("It cannot be read out directly, but may follow from edges nearby.")
    return sentences
