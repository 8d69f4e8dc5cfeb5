"""Starting a campaign."""

import uuid
from pathlib import Path

from orchestrator.campaign.naming import one_line
from orchestrator.campaign.protocol import Protocol, source_of
from orchestrator.campaign.setup.check import check_arguments, repairs_in, require_fit
from orchestrator.campaign.setup.design import Design
from orchestrator.campaign.setup.graph_input import apply_from_dag, read_import
from orchestrator.campaign.state.conflicts import require_known_to_fit
from orchestrator.campaign.state.draft import Draft
from orchestrator.campaign.state.knowledge import rework, rows_of_import
from orchestrator.storage.database import Database
from orchestrator.storage.records import KnownRow, NodeRow, Settings
from orchestrator.wording import counted


def create(database: Database, protocol: Protocol, person: str) -> None:
    # Everything that can refuse comes before the database is touched.
    imported = read_import(protocol)
    apply_from_dag(imported, protocol)
    if not (protocol.repair or imported.surely_fits):
        require_fit(imported.graph, imported.label, check_arguments(protocol))
    name = protocol.graph.stem if isinstance(protocol.graph, Path) else "campaign"
    design = Design(
        Settings(uuid.uuid4().hex[:12], one_line(name)),
        {node: NodeRow(node) for node in sorted(imported.graph.nodes)},
        rows_of_import(imported.graph, imported.doubted),
        sources=[*filter(None, [source_of(protocol)]), *imported.sources],
    )
    design.mark_targets(set(design.rows))
    design.apply(protocol)
    design.require_complete()
    if design.known:
        start = rework(design.rows, (), ()).rows
        require_known_to_fit(None, start, design.known, may_repair=protocol.repair)
    reworked = rework(design.rows, design.known, ())
    repairs = repairs_in(reworked)
    notes = imported.notes
    if derived := sum(row.basis == "derived" for row in reworked.rows.values()):
        notes.append(f"Meek's rules directed {counted(derived, 'more edge')} from those given.")
    trusted = sum(row.target and row.is_settled(protocol.confirm) for row in reworked.rows.values())
    if trusted:
        notes.append(
            f"Targets already oriented, on trust in what was given: {trusted:,}. "
            "Discovery tools often get arcs backwards: to test these too, set confirm (--confirm)."
        )

    with database.creating() as writer:
        draft = Draft(writer, person)
        for source in design.sources:
            draft.keep(source)
        draft.changes.put(
            design.settings._replace(revised=reworked.departs_from_import),
            *design.nodes.values(),
            *reworked.rows.values(),
            *(KnownRow(*arc, draft.number) for arc in sorted(design.known)),
        )
        summary = (
            f"Started {design.settings.name}: {counted(len(design.nodes), 'node')}, "
            f"{counted(len(design.rows), 'edge')}, {counted(len(design.targets()), 'target')}"
        )
        summary += f"; the repair made {counted(len(repairs), 'change')}." if repairs else "."
        draft.commit("created", summary, notes=notes, repairs=repairs)
