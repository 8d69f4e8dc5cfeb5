"""Between the bench sheet and the campaign's experiments."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from orchestrator.campaign.naming import find_experiment, node_index
from orchestrator.campaign.results import Faults, Observation, Results
from orchestrator.campaign.situation import Experiment
from orchestrator.campaign.wording import experiment_id, listed, one_line
from orchestrator.errors import InputError, StorageError
from orchestrator.formats.money import format_money
from orchestrator.formats.sheet import SheetExperiment, SheetRow, read_sheet, write_sheet
from orchestrator.formats.source import Source, check_destination, save
from orchestrator.storage.database import Database
from orchestrator.storage.reader import Reader
from orchestrator.storage.records import ExperimentRow


@contextmanager
def sheet_writer(
    database: Database, path: Path, overwrite: bool
) -> Iterator[Callable[[list[Experiment]], None]]:
    """Check now that the sheet can go there, and give what writes it."""
    suffix = path.suffix.lower()
    if suffix not in (".xlsx", ".csv"):
        raise InputError(f"{path.name}: end the sheet's name in .xlsx or .csv.")
    check_destination(path, overwrite=overwrite)
    with database.reading() as reader:
        settings = reader.settings()
    written: list[Path] = []

    def write(experiments: list[Experiment]) -> None:
        entries = [
            SheetExperiment(e.id, tuple(e.nodes), e.cost, tuple(e.edges), frozenset(e.targets))
            for e in experiments
        ]
        save(path, write_sheet(settings.id, settings.name, entries, suffix), overwrite=overwrite)
        written.append(path)

    try:
        yield write
    except StorageError:
        # Its experiments were never stored.
        for sheet in written:
            sheet.unlink(missing_ok=True)
        raise


def sheet_results(
    reader: Reader, source: Source, faults: Faults, warnings: list[str]
) -> list[Results]:
    sheet = read_sheet(source, reader.settings().id, node_index(reader))
    for number, text in sheet.faults:
        faults.add(number, text)
    experiments: dict[str, ExperimentRow] = {}
    rows_of: dict[ExperimentRow, list[SheetRow]] = defaultdict(list)
    for row in sheet.rows:
        try:
            if row.experiment not in experiments:
                experiments[row.experiment] = find_experiment(reader, row.experiment)
        except InputError as error:
            faults.add(row.number, error.message)
            continue
        experiment = experiments[row.experiment]
        if row.perturbed and set(row.perturbed) != set(experiment.nodes):
            faults.add(
                row.number,
                f"{experiment_id(experiment.number)} perturbs {listed(experiment.nodes)}, but the "
                f"row says {listed(row.perturbed)}. Check the id; other work is entered with "
                "`record --nodes`.",
            )
        else:
            rows_of[experiment].append(row)
    entries = (_results(*item, faults, warnings) for item in sorted(rows_of.items()))
    return [results for results in entries if results]


def _results(
    experiment: ExperimentRow, rows: list[SheetRow], faults: Faults, warnings: list[str]
) -> Results | None:
    name = experiment_id(experiment.number)
    results = Results(experiment)
    for row in rows:
        if row.edge and row.outcome in ("arc", "unclear"):
            observation = Observation(row.edge, row.arc, one_line(row.note), row.number)
            results.observations.append(observation)
        if row.cost is None:
            continue
        if results.cost is None:
            results.cost = row.cost
        elif results.cost != row.cost:
            faults.add(
                row.number,
                f"{name} costs {format_money(row.cost)} here and {format_money(results.cost)} "
                "above. Give the whole experiment's cost, once.",
            )
    failed_rows = [str(row.number) for row in rows if row.outcome == "failed"]
    if failed_rows and (results.observations or experiment.state == "completed"):
        warnings.append(
            f"{name} has results, so it counts as completed. Its failed read-outs "
            f"(row {listed(failed_rows)}) may be asked for again."
        )
    results.failed = bool(failed_rows) and not results.observations
    if results.observations or results.failed:
        return results
    if results.cost is None:
        return None
    if experiment.state in ("completed", "failed"):
        results.failed = experiment.state == "failed"
        return results
    warnings.append(f"{name} has a cost but no result yet. The cost is taken in with its results.")
    return None
