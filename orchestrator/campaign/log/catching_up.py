"""Correcting what an older release concluded, before anything is built on it."""

from orchestrator.campaign.evidence.knowledge import Knowledge
from orchestrator.campaign.evidence.models import model_of
from orchestrator.campaign.progress.outcome import compare
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.store import Stored, rules_of, save
from orchestrator.storage.reader import Reader
from orchestrator.storage.writer import Writer
from orchestrator.wording import arc_text, listed


def _may_be_behind(reader: Reader) -> bool:
    """Older releases read some results otherwise.

    In format 1 a repair could depend on the order of results. In format 2 claims, loops, joint
    perturbations and overrides could get a wrong verdict wherever results were not plain facts.
    """
    written_in, settings = reader.head().format, reader.settings()
    if written_in == 1:
        return settings.revised
    return written_in == 2 and not rules_of(settings).takes_facts


def is_behind(reader: Reader) -> bool:
    return _may_be_behind(reader) and _corrected(Stored(reader)) is not None


def _corrected(stored: Stored) -> Knowledge | None:
    """The graph worked out again, if that changes what counts as found, or how surely."""
    before, after = stored.whole, model_of(stored.whole).reworked()
    found = [
        (
            {state.arc for state in each.edges.values() if not state.assumed},
            {(arc, each.probability_of(arc)) for e in each.beliefs for arc in (e, e[::-1])},
            {key for key, result in each.results.items() if result.held},
        )
        for each in (before, after)
    ]
    return None if found[0] == found[1] else after


def catch_up(writer: Writer, person: str) -> None:
    """Store the correction, if there is one, in an event of its own."""
    if not _may_be_behind(writer) or not (after := _corrected(stored := Stored(writer))):
        return
    draft, change = Draft(writer, person), compare(stored.whole, after, stored)
    save(draft, stored.whole, after, stored.settings)
    draft.nodes |= change.nodes()
    kinds = {"Now found": change.oriented + change.turned, "No longer found": change.reopened}
    said = [f"{kind}: {listed(map(arc_text, arcs))}." for kind, arcs in kinds.items() if arcs]
    reason = "An earlier release drew other conclusions from the same results."
    summary = " ".join(["Worked the arrows out again.", *said])
    draft.commit("amended", summary, reason, misfits=[], **vars(change))
