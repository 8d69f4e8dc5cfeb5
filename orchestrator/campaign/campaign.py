"""The front door. Each method is one transaction: it happens whole, or raises and changes nothing.

Modules that load pydantic, numpy or the file formats are imported where they are used, which keeps
the everyday commands quick to start.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING, Any, overload

from orchestrator.campaign.bench import corrections
from orchestrator.campaign.bench.entries import Remarks, entry_for, perturbed_in, typed_results
from orchestrator.campaign.bench.propose import Batch, edges_to_read, propose
from orchestrator.campaign.bench.record import Intake, Recorded, record
from orchestrator.campaign.log import audit, backups
from orchestrator.campaign.log.catching_up import catch_up, is_behind
from orchestrator.campaign.log.history import (
    Filters,
    HistoryEvent,
    Moment,
    event_at,
    events_passing,
)
from orchestrator.campaign.naming import (
    ExperimentLike,
    PairLike,
    one_line,
    required_reason,
    several,
)
from orchestrator.campaign.progress.outcome import Outcome
from orchestrator.campaign.progress.status import Status, status_of
from orchestrator.campaign.state.draft import Draft, acting_person
from orchestrator.errors import InputError, StorageError, UpgradeNotice
from orchestrator.formats.limits import within_memory
from orchestrator.formats.money import parse_money
from orchestrator.formats.source import DataFrame, load, path_of
from orchestrator.graphs.pdag import Edge
from orchestrator.storage.copies import as_it_was
from orchestrator.storage.database import Database, Location
from orchestrator.storage.opening import open_database

if TYPE_CHECKING:
    from orchestrator.campaign.analysis.explain import Explanation, NodeSummary
    from orchestrator.campaign.analysis.export import Graph
    from orchestrator.campaign.analysis.forecast import Forecast
    from orchestrator.campaign.analysis.verify import Verification
    from orchestrator.campaign.log.audit import Audit
    from orchestrator.campaign.protocol import Protocol
    from orchestrator.storage.reader import Reader

FileName = str | os.PathLike[str]
Amount = Decimal | int | float | str
Progress = Callable[[int, int], None]


class Campaign:
    """One campaign in one database. Get one with ``create``, ``open`` or ``restore``.

    It holds no connection between calls, so there is nothing to close. A method that cannot do
    what is asked raises ``OrchestratorError`` and changes nothing.

    The examples of the methods each start from this campaign:

    >>> from orchestrator import Campaign, Protocol
    >>> protocol = Protocol(edges=[("Raf", "Mek"), ("Mek", "Erk")])
    >>> campaign = Campaign.create("lab.db", protocol, by="bench")
    """

    def __init__(self, database: Database, by: str | None) -> None:
        self._database = database
        self._person = acting_person(by)
        self._is_past = False

    @classmethod
    @within_memory()
    def create(
        cls,
        database: Location,
        protocol: Protocol,
        *,
        by: str | None = None,
        progress: Progress | None = None,
    ) -> Campaign:
        """Start a campaign.

        Args:
            database: A new file, the URL of an empty PostgreSQL database, or ``":memory:"``.
            protocol: The graph, the targets and the limits.
            by: The person for the history; else ``ORCHESTRATOR_USER``, else the login.
            progress: Called with (done, total) while a graph is learnt from ``data``.

        Returns:
            The campaign.

        Raises:
            OrchestratorError: The place is taken, or the protocol cannot be used.
            ConflictError: No DAG fits the graph, and ``repair`` is not set.

        >>> Campaign.create(":memory:", Protocol(edges=[("a", "b")])).status().state
        'active'
        """
        from orchestrator.campaign.setup.create import create

        campaign = cls(Database(database), by)
        create(campaign._database, protocol, campaign._person, progress)
        return campaign

    @classmethod
    def open(cls, database: Location, *, by: str | None = None) -> Campaign:
        """Open a campaign. One from an older release is copied, then upgraded, with a warning.

        Args:
            database: Its file or PostgreSQL URL.
            by: The person for the history.

        Returns:
            The campaign.

        Raises:
            OrchestratorError: There is no campaign there, or it is from a newer release.

        >>> Campaign.open("lab.db", by="office").status().targets.total
        2
        """
        return cls(open_database(database), by)

    @classmethod
    def restore(cls, database: Location, archive: FileName, *, by: str | None = None) -> Campaign:
        """Rebuild an archived campaign.

        Args:
            database: A new file, or the URL of an empty PostgreSQL database.
            archive: A file that ``archive`` wrote.
            by: The person for the history.

        Returns:
            The campaign.

        Raises:
            OrchestratorError: The place is taken, or the archive was altered or cut short.

        >>> Campaign.restore("again.db", campaign.archive("lab.jsonl").path).audit().ok
        True
        """
        campaign = cls(Database(database), by)
        backups.restore(campaign._database, path_of(archive))
        return campaign

    def propose(
        self,
        *,
        more: bool = False,
        dry_run: bool = False,
        sheet: FileName | None = None,
        overwrite: bool = False,
    ) -> Batch:
        """Get the next experiments and reserve their money, or see those still pending.

        Args:
            more: Plan further work beside what is pending.
            dry_run: Store nothing.
            sheet: Also write the experiments to this .xlsx or .csv bench sheet.
            overwrite: Replace the sheet if it exists.

        Returns:
            A list of experiments, each with an ``id``, the ``nodes`` to perturb, those to
            ``measure`` and a ``cost``. It is empty when nothing more is useful and affordable.

        Raises:
            OrchestratorError: The sheet cannot be written.

        >>> [(each.id, each.nodes, each.measure) for each in campaign.propose()]
        [('E1', ['Mek'], ['Erk', 'Raf'])]
        """
        from orchestrator.campaign.analysis.cheaper_plan import with_cheaper_plan_noted

        if not dry_run:
            self._require_present()
        self._catch_up()
        proposing = partial(propose, self._database, self._person, advise=with_cheaper_plan_noted)
        if sheet is None:
            return proposing(more=more, dry_run=dry_run)
        from orchestrator.campaign.bench.sheets import sheet_writer

        if dry_run:
            raise InputError("A dry run has no sheet: its experiments could not be recorded.")
        path = path_of(sheet)
        with sheet_writer(self._database, path, overwrite) as write:
            return proposing(more=more, dry_run=False, deliver=write, sheet=path.name)

    def record(
        self,
        experiment: ExperimentLike | None = None,
        arcs: Iterable[PairLike] = (),
        *,
        nodes: Iterable[str] = (),
        up: Iterable[str] = (),
        down: Iterable[str] = (),
        changed: Iterable[str] = (),
        unchanged: Iterable[str] = (),
        unclear: Iterable[PairLike] = (),
        failed: Iterable[str] = (),
        cost: Amount | None = None,
        note: str = "",
        override: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Enter what an experiment found. Results may be partial, and come in any order.

        Args:
            experiment: Its id, such as ``"E1"``.
            arcs: Directions that you judged yourself, as ``(cause, effect)`` pairs.
            nodes: What was perturbed, in work that was not proposed; in place of the id.
            up: The measured nodes that went up.
            down: Those that went down.
            changed: Those that responded in some other way.
            unchanged: Those that did not move.
            unclear: Nodes, or pairs, for which you cannot tell. That end is not tried again.
            failed: Nodes whose assay did not work. They may be asked for again.
            cost: What the experiment really cost.
            note: Kept with these results.
            override: Let the results outrank the imported graph. It needs a ``reason``.
            reason: Why, for the history.
            dry_run: Store nothing.

        Returns:
            The arcs ``measured`` and ``derived``, any ``warnings``, and the new ``status``.

        Raises:
            OrchestratorError: A name is unknown, or the experiment cannot have shown an arc.
            ConflictError: Without ``confidence``, a result contradicts what is on record.

        >>> campaign.record(nodes=["Raf"], down=["Mek"]).oriented
        [('Mek', 'Erk'), ('Raf', 'Mek')]
        """
        why, remarks, nodes = _reason_for(override, reason), Remarks(), several(nodes)
        words = {
            "up": up,
            "down": down,
            "changed": changed,
            "no change": unchanged,
            "failed": failed,
        }
        with self._drafting(dry_run) as draft:
            reader = draft.writer
            results = typed_results(reader, remarks, arcs, unclear, words)
            entry = entry_for(
                *(reader, experiment, perturbed_in(reader, experiment, nodes), results),
                *(_amount(cost), one_line(note or "")),
                # Where results are weighed, a repeat that agrees is evidence and must not be lost.
                may_be_on_record=override or reader.settings().confidence is None,
            )
            return record(draft, Intake([entry], remarks), override, why, dry_run)

    @within_memory()
    def record_sheet(
        self,
        sheet: FileName | DataFrame,
        *,
        encoding: str | None = None,
        override: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Enter the results on a bench sheet. Entering it again, with more filled in, is harmless.

        Args:
            sheet: A sheet from ``propose``, or a plain table with a column for the experiment.
            encoding: The file's code page, if it is a legacy one.
            override: As for ``record``, like ``reason`` and ``dry_run``.

        Returns:
            What ``record`` returns.

        Raises:
            OrchestratorError: Some rows cannot be read. It lists them all.
            ConflictError: As for ``record``.

        >>> from pathlib import Path
        >>> _ = campaign.propose()
        >>> _ = Path("week1.csv").write_text("Experiment,Measure,Result\\nE1,Erk,down")
        >>> campaign.record_sheet("week1.csv").measured
        [('Mek', 'Erk')]
        """
        from orchestrator.campaign.bench.sheets import sheet_entries

        why, source = _reason_for(override, reason), load(sheet, encoding, "sheet")
        with self._drafting(dry_run) as draft:
            remarks = Remarks(source.name)
            entries = sheet_entries(draft.writer, source, remarks)
            return record(draft, Intake(entries, remarks, [source]), override, why, dry_run)

    @within_memory()
    def record_data(
        self,
        experiment: ExperimentLike | None,
        data: FileName | DataFrame,
        *,
        nodes: Iterable[str] = (),
        unplanned: bool = False,
        condition: str | Iterable[str] | None = None,
        control: str | Iterable[str] | None = None,
        column: str | None = None,
        value: str | Iterable[str] | None = None,
        reference: str | Iterable[str] | None = None,
        pairing: str | None = None,
        contrast: str | None = None,
        insist: bool = False,
        samples: FileName | DataFrame | None = None,
        scale: str | None = None,
        min_effect: float | None = None,
        encoding: str | None = None,
        cost: Amount | None = None,
        note: str = "",
        override: bool = False,
        reason: str | None = None,
        dry_run: bool = False,
    ) -> Recorded:
        """Call up, down, no change or unclear for each node from measurements, and enter that.

        docs/measurements.md has the layouts and the rule.

        Args:
            experiment: Its id. None, without ``nodes``, is every pending one that the table holds.
            data: A table of samples, a screen, or the results of DESeq2, limma and the like.
            nodes: As for ``record``, like ``cost``, ``note``, ``override``, ``reason`` and
                ``dry_run``.
            unplanned: Also take in, and charge for, every other node that the table perturbs.
            condition: The experiment's samples, as the table names them. Several are pooled.
            control: The samples to compare them with. Several are pooled.
            column: The heading above the conditions.
            value: The column to read, or the form of a node, where there are several.
            reference: The reference genes or loading controls, or ``"none"``.
            pairing: The heading above the donors, plates or blots, or ``"none"``.
            contrast: ``"perturbed/control"`` or ``"control/perturbed"``, for a table of results.
            insist: Go ahead although the table's names or numbers speak against the reading.
            samples: The sample sheet, if the samples are the table's columns.
            scale: How to take the values: ``"linear"``, ``"log"``, ``"logged"`` or ``"ct"``.
            min_effect: The least effect that matters, in the unit that the calls are shown in.
            encoding: The files' code page, if it is a legacy one.

        Returns:
            What ``record`` returns, with each node's effect and interval in ``calls``, or for
            several experiments in ``calls_of``.

        Raises:
            OrchestratorError: The table cannot be read, or can be read in several ways.
            ConflictError: As for ``record``.

        >>> from pathlib import Path
        >>> rows = [f"dmso,9.{n}\\ndrug,4.{n}" for n in range(4)]
        >>> _ = Path("assay.csv").write_text("\\n".join(["condition,Erk", *rows]))
        >>> campaign.record_data(None, "assay.csv", nodes=["Mek"], control="dmso").measured
        [('Mek', 'Erk')]
        """
        from orchestrator.campaign.bench.measurements import calls_for, intake_of, with_commands
        from orchestrator.formats.measurements.choices import Choices

        why, nodes = _reason_for(override, reason), several(nodes)
        source = load(data, encoding)
        sheet = load(samples, encoding, "samples") if hasattr(samples, "shape") or samples else None
        choices = Choices.of(
            condition=condition,
            control=control,
            column=column,
            value=value,
            reference=reference,
            pairing=pairing,
            contrast=contrast,
            scale=scale,
            min_effect=min_effect,
            insist=insist,
        )
        given = {"data": data, "nodes": nodes, "unplanned": unplanned, **vars(choices)}
        given |= {"samples": samples, "encoding": encoding, "cost": cost, "note": note}
        given |= {"override": override, "reason": reason, "dry_run": dry_run}
        # The statistics can take seconds, so they are done before the write lock is taken.
        with self._database.reading() as reader, with_commands(experiment, given):
            table = calls_for(reader, experiment, nodes, (source, sheet), choices, unplanned)
        with self._drafting(dry_run) as draft:
            intake = intake_of(draft.writer, experiment, table, _amount(cost), one_line(note or ""))
            intake.sources += filter(None, (source, sheet))
            return record(draft, intake, override, why, dry_run)

    def readouts(
        self, experiment: ExperimentLike | None = None, nodes: Iterable[str] = ()
    ) -> list[Edge]:
        """See which edges an experiment can still give a result for.

        Args:
            experiment: Its id.
            nodes: What is perturbed, in place of the id.

        Returns:
            The edges, each a sorted pair.

        Raises:
            OrchestratorError: There is no such experiment or node.

        >>> campaign.readouts(nodes=["Raf"])
        [('Mek', 'Raf')]
        """
        with self._database.reading() as reader:
            return edges_to_read(reader, experiment, nodes)

    def fail(
        self, experiment: ExperimentLike, *, reason: str, cost: Amount | None = None
    ) -> Outcome:
        """Mark an experiment as run without a result. It is paid for, and may be proposed again.

        Args:
            experiment: Its id.
            reason: Why, for the history.
            cost: What it really cost.

        Returns:
            A ``summary``, and the new ``status``.

        Raises:
            OrchestratorError: There is no such experiment, or it has results.

        >>> campaign.fail(campaign.propose()[0], reason="weak knockdown").summary
        ['E1 failed. It cost 1, and may be proposed again.']
        """
        with self._drafting() as draft:
            return corrections.fail(draft, experiment, required_reason(reason), _amount(cost))

    def cancel(self, *experiments: ExperimentLike, reason: str) -> Outcome:
        """Call off pending experiments, and release their money.

        Args:
            *experiments: Their ids.
            reason: Why, for the history.

        Returns:
            A ``summary``, and the new ``status``.

        Raises:
            OrchestratorError: One of them has been run already.

        >>> campaign.cancel(*campaign.propose(), reason="the reagent is late").summary
        ['Cancelled E1, which releases 1.']
        """
        with self._drafting() as draft:
            return corrections.cancel(draft, experiments, required_reason(reason))

    def retract(
        self,
        experiment: ExperimentLike,
        arcs: Iterable[PairLike] = (),
        *,
        nodes: Iterable[str] = (),
        reason: str,
    ) -> Outcome:
        """Withdraw an experiment's results, with what rested on them alone. The money stays spent.

        Args:
            experiment: Its id.
            arcs: Withdraw only the results that gave these arcs.
            nodes: Withdraw only what these measured nodes did.
            reason: Why, for the history.

        Returns:
            The ``change`` to the graph, a ``summary``, and the new ``status``.

        Raises:
            OrchestratorError: The experiment has no such results.

        >>> _ = campaign.record(nodes=["Raf"], down=["Mek"])
        >>> campaign.retract("E1", reason="plates were swapped").change.reopened
        [('Mek', 'Erk'), ('Raf', 'Mek')]
        """
        with self._drafting() as draft:
            return corrections.retract(draft, experiment, arcs, nodes, required_reason(reason))

    @within_memory()
    def amend(
        self, *, reason: str, dry_run: bool = False, progress: Progress | None = None, **keys: Any
    ) -> Outcome:
        """Change the protocol of a running campaign. Experiments, results and money stay.

        Args:
            reason: Why, for the history.
            dry_run: Store nothing.
            progress: As for ``create``.
            **keys: Keys of the protocol, where None lifts a limit. To change a list by a few
                items: ``add_targets``, ``drop_targets``, ``add_known``, ``drop_known``,
                ``add_edges``, ``drop_edges``, ``forbid`` and ``allow``.

        Returns:
            The ``change`` to the graph, a ``summary``, and the new ``status``.

        Raises:
            OrchestratorError: A key or its value cannot be used.
            ConflictError: The standing results cannot all hold under the new keys.

        >>> campaign.amend(confidence=0.95, reason="read-outs can be wrong").summary
        ['Changed confidence from none to 0.95.']
        """
        from orchestrator.campaign.protocol import Amendment
        from orchestrator.campaign.setup.amend import amend

        amendment = Amendment(**keys)
        with self._drafting(dry_run) as draft:
            return amend(draft, amendment, required_reason(reason), progress)

    def status(self, *, full: bool = False) -> Status:
        """See where the campaign stands.

        Args:
            full: Work out the hindsight bound on a large graph too.

        Returns:
            The ``state``, ``targets``, ``budget`` and ``pending`` work, whether the results
            ``fit``, the ``support`` for the answers, and what to do ``next``.

        Raises:
            OrchestratorError: The database cannot be read.

        >>> status = campaign.status()
        >>> status.state, status.targets.open, status.fit.ok
        ('active', [('Erk', 'Mek'), ('Mek', 'Raf')], True)
        """
        with self._concluding() as reader:
            return status_of(reader, full=full)

    def graph(self) -> Graph:
        """Get the present graph.

        Returns:
            Its ``arcs``, its open ``edges`` and, where results are weighed, the ``confidence``.

        Raises:
            OrchestratorError: The database cannot be read.

        >>> _ = campaign.amend(confidence=0.95, confirm=True, reason="read-outs can be wrong")
        >>> _ = campaign.record(nodes=["Mek"], down=["Erk"], unchanged=["Raf"])
        >>> {arc: round(p, 3) for arc, p in campaign.graph().confidence.items()}
        {('Mek', 'Erk'): 0.975, ('Raf', 'Mek'): 0.822}
        """
        from orchestrator.campaign.analysis.export import present_graph

        with self._concluding() as reader:
            return present_graph(reader)

    @overload
    def explain(self, a: str) -> NodeSummary: ...

    @overload
    def explain(self, a: str, b: str) -> Explanation: ...

    def explain(self, a: str, b: str | None = None) -> Explanation | NodeSummary:
        """See the evidence on an edge, or sum up one node.

        Args:
            a: The node, or one end of the edge.
            b: The edge's other end.

        Returns:
            For an edge, its ``arc``, the ``chain`` of evidence and, where results are weighed, its
            ``probability``. For a node, what it ``acts_on`` and is ``acted_on_by``.

        Raises:
            OrchestratorError: There is no such node or edge.

        >>> _ = campaign.record(nodes=["Raf"], down=["Mek"])
        >>> campaign.explain("Mek", "Erk").basis, campaign.explain("Mek").acts_on
        ('derived', ['Erk'])
        """
        from orchestrator.campaign.analysis.explain import Explainer

        with self._concluding() as reader:
            return Explainer(reader).node(a) if b is None else Explainer(reader).edge(a, b)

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
        """List who did what, when and why.

        Args:
            experiment: Only the events of this experiment.
            node: Only those that touch this node.
            person: Only this person's.
            since: From this date or time, in UTC.
            until: Up to this date or time.
            last: Only so many, from the end.

        Returns:
            The events that pass all the filters, oldest first.

        Raises:
            OrchestratorError: There is no such experiment or node, or a date cannot be read.

        >>> [(event.kind, event.person) for event in campaign.history()]
        [('created', 'bench')]
        """
        with self._database.reading() as reader:
            filters = Filters(experiment, node, person, since, until)
            return events_passing(reader, filters, last)

    def at(self, point: int | Moment) -> Campaign:
        """Look back.

        Args:
            point: An event's number, a time, or a day, which means its end.

        Returns:
            The campaign as it stood then. It is read-only.

        Raises:
            OrchestratorError: The history does not reach that point.

        >>> _ = campaign.record(nodes=["Raf"], down=["Mek"])
        >>> campaign.at(1).graph().arcs
        []
        """
        with self._database.reading() as reader:
            past = Campaign(
                as_it_was(self._database, reader, event_at(reader, point)), self._person
            )
        past._is_past = True
        return past

    def verify(self, hypothesis: Any, *, propose: bool = False, **reading: Any) -> Verification:
        """Find the cheapest experiments that confirm the targets if a hypothesised DAG is true.

        Args:
            hypothesis: A graph file, a networkx graph, or ``(cause, effect)`` pairs.
            propose: Make the experiments the next batch.
            **reading: How to read the file, with the protocol's keys such as ``format``.

        Returns:
            The ``experiments``, their ``cost``, and the arcs that are already ``refuted``.

        Raises:
            OrchestratorError: The hypothesis is no DAG on the campaign's edges.

        >>> [test.nodes for test in campaign.verify([("Mek", "Raf"), ("Mek", "Erk")]).experiments]
        [['Mek']]
        """
        from orchestrator.campaign.analysis.verify import verify
        from orchestrator.campaign.setup.graph_input import read_dag

        with self._concluding() as reader:
            reading = {"links_only": reader.settings().links_only, **reading}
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
        """Estimate what the rest will cost, by playing it against DAGs that are still possible.

        Args:
            max_sizes: The sizes of experiment to compare; else the campaign's own.
            draws: How many DAGs to play; else by the graph's size.
            workers: How many processes to use. Above 1, a script needs the usual main guard.
            progress: Called with (done, total).

        Returns:
            The ``estimates`` for each strategy and size, the one ``recommended``, and under
            ``deadlines`` the price of finishing in 1, 2, 3 and any number of rounds.

        Raises:
            OrchestratorError: A number is below 1, or a worker process died.

        >>> [(price.rounds, price.experiments) for price in campaign.forecast(draws=3).deadlines]
        [(1, 1.0), (2, 1.0), (3, 1.0), (None, 1.0)]
        """
        from orchestrator.campaign.analysis.forecast import forecast, snapshot_for

        sizes = [max_sizes] if isinstance(max_sizes, int) else max_sizes
        with self._concluding() as reader:
            snapshot, status = snapshot_for(reader)
        with self._database.suspecting_edits():
            return forecast(snapshot, status, sizes, draws, workers, progress)

    def report(self, *, around: Iterable[str] = ()) -> str:
        """Write up the answers, how sure they are, the graph, the money and the history.

        Args:
            around: Draw the surroundings of these nodes; else those of the targets.

        Returns:
            One HTML page that needs no other file.

        Raises:
            OrchestratorError: There is no such node.

        >>> campaign.report().lower().startswith("<!doctype html>")
        True
        """
        from orchestrator.campaign.reporting import report_html

        with self._concluding() as reader:
            return report_html(reader, several(around))

    def draw(self, *, around: Iterable[str] = ()) -> str:
        """Draw the graph, for slides and papers.

        Args:
            around: Draw the surroundings of these nodes; else those of the targets.

        Returns:
            The picture as SVG.

        Raises:
            OrchestratorError: There is no such node, or the graph could not be laid out.

        >>> "Mek" in campaign.draw()
        True
        """
        from orchestrator.campaign.reporting import picture_svg

        with self._concluding() as reader:
            return picture_svg(reader, several(around))

    def _repr_html_(self) -> str:
        from orchestrator.campaign.reporting import notebook_html

        with self._concluding() as reader:
            return notebook_html(reader)

    def audit(self, *, head: str | None = None, rebuild: bool = False) -> Audit:
        """Check that the log is unaltered, and that the files and tables agree with it.

        Args:
            head: A hash noted earlier, which the log must still hold.
            rebuild: Restore the tables from the log.

        Returns:
            Whether all is ``ok``, the ``head``, and any ``log_faults`` and ``table_faults``.

        Raises:
            OrchestratorError: A rebuild is asked for, but the log itself is damaged.

        >>> campaign.audit(head=campaign.history()[0].hash).ok
        True
        """
        if not rebuild:
            return audit.audit(self._database, head)
        self._require_present()
        return audit.rebuild(self._database, self._person, head)

    def backup(self, path: FileName) -> backups.Copy:
        """Copy the campaign, while others go on working.

        Args:
            path: A new SQLite file.

        Returns:
            Its ``path``, its number of ``events`` and its ``head``.

        Raises:
            OrchestratorError: The file exists or cannot be written, or the database is damaged.

        >>> campaign.backup("march.db").events
        1
        """
        return backups.backup(self._database, path_of(path))

    def archive(self, path: FileName) -> backups.Copy:
        """Write the whole campaign as plain text, which ``restore`` reads.

        Args:
            path: A new JSON Lines file.

        Returns:
            Its ``path``, its number of ``events`` and its ``head``.

        Raises:
            OrchestratorError: The file exists or cannot be written, or the log is not intact.

        >>> campaign.archive("lab.jsonl").events
        1
        """
        return backups.archive(self._database, path_of(path))

    def _perturbed(
        self, experiment: ExperimentLike | None, nodes: Iterable[str]
    ) -> tuple[str, ...]:
        with self._database.reading() as reader:
            return perturbed_in(reader, experiment, nodes)

    @contextmanager
    def _drafting(self, dry_run: bool = False) -> Iterator[Draft]:
        self._require_present()
        with self._database.writing(dry_run=dry_run) as writer:
            catch_up(writer, self._person)
            yield Draft(writer, self._person)

    @contextmanager
    def _concluding(self) -> Iterator[Reader]:
        """For reading conclusions. Those that an older release got wrong are never shown."""
        self._catch_up()
        with self._database.reading() as reader:
            yield reader

    def _catch_up(self) -> None:
        with self._database.reading() as reader:
            if self._is_past or not is_behind(reader):
                return
        try:
            with self._database.writing() as writer:
                catch_up(writer, self._person)
        except StorageError as error:
            # Whoever may only read is not locked out.
            text = "Some of these answers are an older release's, and have yet to be corrected."
            warnings.warn(f"{text} {error.message}", UpgradeNotice, stacklevel=2)

    def _require_present(self) -> None:
        if self._is_past:
            raise InputError("The past cannot be changed. Use the campaign itself, without `at`.")


def _amount(cost: Amount | None) -> Decimal | None:
    return None if cost is None else parse_money(cost, "cost")


def _reason_for(override: bool, reason: str | None) -> str:
    return required_reason(reason) if override else one_line(reason or "")
