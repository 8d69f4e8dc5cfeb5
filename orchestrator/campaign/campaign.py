"""The front door. Each method is one transaction: it happens whole, or raises and changes nothing.

Modules that load pydantic, numpy or the file formats are imported where they are used, which keeps
the everyday commands quick to start.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from orchestrator.campaign.analysis.explain import Explanation, explain
from orchestrator.campaign.bench import corrections
from orchestrator.campaign.bench import propose as proposing
from orchestrator.campaign.bench.entries import Faults, typed_results
from orchestrator.campaign.bench.propose import edges_to_read
from orchestrator.campaign.bench.record import Intake, Recorded
from orchestrator.campaign.log import audit as auditing
from orchestrator.campaign.log import backups as keeping
from orchestrator.campaign.log.history import (
    Filters,
    HistoryEvent,
    Moment,
    event_at,
    events_passing,
)
from orchestrator.campaign.naming import ExperimentLike, PairLike, one_line, required_reason
from orchestrator.campaign.state.draft import Draft, acting_person
from orchestrator.campaign.state.outcome import Outcome
from orchestrator.campaign.state.situation import Situation
from orchestrator.campaign.state.status import Status, status_of
from orchestrator.errors import InputError
from orchestrator.formats.money import parse_money
from orchestrator.formats.source import load
from orchestrator.graphs.pdag import Edge
from orchestrator.storage.copies import as_it_was
from orchestrator.storage.database import Database, Location
from orchestrator.storage.opening import open_database

if TYPE_CHECKING:
    from orchestrator.campaign.analysis.export import Graph
    from orchestrator.campaign.analysis.forecast import Forecast, Progress
    from orchestrator.campaign.analysis.verify import Verification
    from orchestrator.campaign.protocol import Protocol

FileName = str | os.PathLike[str]
Amount = Decimal | int | float | str


class Campaign:
    """One campaign in one database. Get one with ``create``, ``open`` or ``restore``.

    It holds no connection between calls, so there is nothing to close.
    """

    def __init__(self, database: Database, by: str | None) -> None:
        self._database = database
        self._person = acting_person(by)
        self._is_past = False

    @classmethod
    def create(cls, database: Location, protocol: Protocol, *, by: str | None = None) -> Campaign:
        """Start a campaign in a new file, an empty PostgreSQL database, or ``":memory:"``."""
        from orchestrator.campaign.setup.create import create

        campaign = cls(Database(database), by)
        create(campaign._database, protocol, campaign._person)
        return campaign

    @classmethod
    def open(cls, database: Location, *, by: str | None = None) -> Campaign:
        """Open a campaign. One from an older release is copied, then upgraded, with a warning."""
        return cls(open_database(database), by)

    @classmethod
    def restore(cls, database: Location, archive: FileName, *, by: str | None = None) -> Campaign:
        """Rebuild an archived campaign in an empty database."""
        campaign = cls(Database(database), by)
        keeping.restore(campaign._database, Path(archive))
        return campaign

    def propose(
        self,
        *,
        more: bool = False,
        dry_run: bool = False,
        sheet: FileName | None = None,
        overwrite: bool = False,
    ) -> proposing.Batch:
        """The next experiments, or those still pending. ``sheet`` writes them as a bench sheet."""
        if not dry_run:
            self._require_present()
        propose = partial(
            proposing.propose, self._database, self._person, more=more, dry_run=dry_run
        )
        if sheet is None:
            return propose(deliver=None)
        from orchestrator.campaign.bench.sheets import sheet_writer

        if dry_run:
            raise InputError("A dry run has no sheet: its experiments could not be recorded.")
        with sheet_writer(self._database, Path(sheet), overwrite) as write:
            return propose(deliver=write)

    def record(
        self,
        experiment: ExperimentLike | None = None,
        arcs: Iterable[PairLike] = (),
        *,
        nodes: Iterable[str] = (),
        unclear: Iterable[PairLike] = (),
        cost: Amount | None = None,
        note: str = "",
        override: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Take in ``(cause, effect)`` pairs for an experiment, or for unasked work on ``nodes``."""
        why, faults = _reason_for(override, reason), Faults()
        with self._drafting(dry_run) as draft:
            results = typed_results(
                draft.writer,
                faults,
                experiment=experiment,
                nodes=nodes,
                arcs=arcs,
                unclear=unclear,
                cost=_amount(cost),
                note=one_line(note or ""),
            )
            return Intake(draft, faults).record([results], override=override, reason=why)

    def record_sheet(
        self,
        sheet: FileName,
        *,
        override: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Take in a bench sheet, or a table of experiment, cause and effect."""
        from orchestrator.campaign.bench.sheets import sheet_results

        why, source = _reason_for(override, reason), load(Path(sheet))
        with self._drafting(dry_run) as draft:
            intake = Intake(draft, Faults(source.name), source)
            entries = sheet_results(draft.writer, source, intake.faults, intake.warnings)
            return intake.record(entries, override=override, reason=why)

    def readouts(
        self, experiment: ExperimentLike | None = None, nodes: Iterable[str] = ()
    ) -> list[Edge]:
        """The edges that this experiment can still give a result for."""
        with self._database.reading() as reader:
            return edges_to_read(reader, experiment, nodes)

    def fail(
        self, experiment: ExperimentLike, *, reason: str, cost: Amount | None = None
    ) -> Outcome:
        """The experiment was run but gave nothing. Its money is spent."""
        with self._drafting() as draft:
            return corrections.fail(draft, experiment, required_reason(reason), _amount(cost))

    def cancel(self, *experiments: ExperimentLike, reason: str) -> Outcome:
        """The experiments will not be run. Their money is released."""
        with self._drafting() as draft:
            return corrections.cancel(draft, experiments, required_reason(reason))

    def retract(
        self, experiment: ExperimentLike, arcs: Iterable[PairLike] = (), *, reason: str
    ) -> Outcome:
        """Withdraw all of an experiment's results, or some, with what rested on them alone."""
        with self._drafting() as draft:
            return corrections.retract(draft, experiment, arcs, required_reason(reason))

    def amend(self, *, reason: str, dry_run: bool = False, **keys: Any) -> Outcome:
        """Change keys of the protocol. docs/python.md lists what else it takes."""
        from orchestrator.campaign.protocol import Amendment
        from orchestrator.campaign.setup.amend import amend

        amendment = Amendment(**keys)
        with self._drafting(dry_run) as draft:
            return amend(draft, amendment, required_reason(reason))

    def status(self, *, full: bool = False) -> Status:
        """Where the campaign stands. ``full`` adds the hindsight bound on a large graph too."""
        with self._database.reading() as reader:
            return status_of(reader, full=full)

    def graph(self) -> Graph:
        """The present arcs and open edges."""
        from orchestrator.campaign.analysis.export import present_graph

        with self._database.reading() as reader:
            return present_graph(reader)

    def explain(self, a: str, b: str) -> Explanation:
        """The chain of evidence for the edge between two nodes, or why it is open."""
        with self._database.reading() as reader:
            return explain(reader, a, b)

    def history(
        self,
        *,
        experiment: ExperimentLike | None = None,
        node: str | None = None,
        person: str | None = None,
        since: Moment | None = None,
        until: Moment | None = None,
        last: int | None = None,
    ) -> list[HistoryEvent]:
        """The events that pass all the given filters, oldest first."""
        with self._database.reading() as reader:
            filters = Filters(experiment, node, person, since, until)
            return events_passing(reader, filters, last)

    def at(self, point: int | Moment) -> Campaign:
        """The campaign as it stood after an event, or at the end of a day. It is read-only."""
        with self._database.reading() as reader:
            past = Campaign(as_it_was(reader, event_at(reader, point)), self._person)
        past._is_past = True
        return past

    def verify(self, hypothesis: Any, *, propose: bool = False, **reading: Any) -> Verification:
        """The cheapest experiments that confirm the targets if the hypothesised DAG is true.

        It is a graph file (``reading`` takes format, direction and names), a networkx graph, or
        ``(cause, effect)`` pairs.
        """
        from orchestrator.campaign.analysis.verify import verify
        from orchestrator.campaign.setup.graph_input import read_dag

        with self._database.reading() as reader:
            dag = read_dag(hypothesis, (n.name for n in reader.nodes()), "hypothesis", **reading)
            if not propose:
                return verify(reader, dag, None)
        with self._drafting() as draft:
            return verify(draft.writer, dag, draft)

    def forecast(
        self,
        max_sizes: int | Sequence[int] = (),
        *,
        draws: int | None = None,
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Forecast:
        """What each strategy would still cost. ``progress(done, total)`` follows the work."""
        from orchestrator.campaign.analysis.forecast import forecast

        with self._database.reading() as reader:
            situation = Situation(reader)
            status = status_of(reader, situation)
        sizes = [max_sizes] if isinstance(max_sizes, int) else max_sizes
        with self._database.suspecting_edits():
            return forecast(situation, status, sizes, draws, workers, progress)

    def report(self) -> str:
        """The answers, evidence, graph, money and history as one self-contained HTML page."""
        from orchestrator.campaign.reporting import report_html

        with self._database.reading() as reader:
            return report_html(reader)

    def draw(self) -> str:
        """The graph as SVG."""
        from orchestrator.campaign.reporting import picture_svg

        with self._database.reading() as reader:
            return picture_svg(reader)

    def _repr_html_(self) -> str:
        from orchestrator.campaign.reporting import notebook_html

        with self._database.reading() as reader:
            return notebook_html(reader)

    def audit(self, *, head: str | None = None, rebuild: bool = False) -> auditing.Audit:
        """Check the log, the files and the tables, and the log against a ``head`` noted earlier."""
        if not rebuild:
            return auditing.audit(self._database, head)
        self._require_present()
        return auditing.rebuild(self._database, self._person, head)

    def backup(self, path: FileName) -> keeping.Copy:
        """Copy the campaign to a new SQLite file, while others go on working."""
        return keeping.backup(self._database, Path(path))

    def archive(self, path: FileName) -> keeping.Copy:
        """Write the whole campaign to a new JSON Lines file."""
        return keeping.archive(self._database, Path(path))

    @contextmanager
    def _drafting(self, dry_run: bool = False) -> Iterator[Draft]:
        self._require_present()
        with self._database.writing(dry_run=dry_run) as writer:
            yield Draft(writer, self._person)

    def _require_present(self) -> None:
        if self._is_past:
            raise InputError("The past cannot be changed. Use the campaign itself, without `at`.")


def _amount(cost: Amount | None) -> Decimal | None:
    return None if cost is None else parse_money(cost, "cost")


def _reason_for(override: bool, reason: str | None) -> str:
    return required_reason(reason) if override else one_line(reason or "")
