"""The graph that best fits a table of unperturbed samples.

The search is BOSS (Andrews, Ramsey, Sanchez-Romero, Camchong and Kummerfeld, NeurIPS 2023), from
causal-learn. It assumes linear effects, no feedback and no unmeasured common cause.
"""

from __future__ import annotations

import random
import re
from collections import Counter
from collections.abc import Callable, Sequence
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.conditions import find_conditions, nodes_named
from orchestrator.formats.measurements.grid import read_grid
from orchestrator.formats.measurements.result_tables import is_result_table
from orchestrator.formats.measurements.samples import Samples, read_samples, refuse_raw_counts
from orchestrator.formats.measurements.scales import Readings, reference_genes, varies
from orchestrator.formats.names import NameIndex, check_name
from orchestrator.formats.source import Source
from orchestrator.formats.table.cells import heading, number_in
from orchestrator.formats.wording import quote, some
from orchestrator.graphs.essential import essential_graph
from orchestrator.graphs.mixed import MixedGraph
from orchestrator.graphs.pdag import Pdag
from orchestrator.remedies import option
from orchestrator.wording import counted

if TYPE_CHECKING:
    from orchestrator.formats.measurements.scales import Floats

STARTS = 10
MOST_VARIABLES = 100
FEWEST_SAMPLES = 30
# causal-learn's default for BOSS: each arc costs this many times log(samples).
_PENALTY = 2
_AMPLE_SAMPLES = 500
_MOST_TECHNICAL_REPLICATES = 10


class Learnt(NamedTuple):
    """An essential graph, what the user should know about it, and how it was made."""

    graph: MixedGraph
    notes: list[str]
    method: dict[str, str | int | float]


def learn_graph(
    source: Source,
    *,
    control: str | None = None,
    column: str | None = None,
    scale: str | None = None,
    seed: int,
    progress: Callable[[int, int], None] | None = None,
) -> Learnt:
    """Learn a graph among the numeric columns of a table.

    Args:
        source: Samples in rows, a long table, or genes by samples.
        control: The condition of the unperturbed rows, if the table holds several.
        column: The heading above the conditions.
        scale: One of `SCALES`. By default, positive values with a long tail are logged.
        seed: The same table and seed give the same graph.
        progress: Called with the number of starts that are done, and their total.

    Raises:
        InputError: The table cannot support a graph, or causal-learn is not installed.
    """
    grid = read_grid(source)
    if is_result_table(grid):
        raise InputError(
            f"{grid.file} holds the results of a comparison. A graph is learnt from the "
            "measurements themselves: one row for each unperturbed sample."
        )
    table = read_samples(grid)
    _require_variables_named(table)
    refuse_raw_counts(table, scale_given=scale is not None)
    records, chosen = _unperturbed(table, control, column)
    names, matrix, scale = _scaled(table, records, scale)
    names, matrix = _usable(table, names, matrix)
    arcs, score = _search(matrix, random.Random(seed), progress or (lambda done, total: None))
    graph = essential_graph(Pdag(names, [(names[a], names[b]) for a, b in arcs], []))
    if len(matrix) < _AMPLE_SAMPLES:
        table.notes.append(f"With {len(matrix)} samples, only strong links can be found.")
    table.notes.append(
        "A learnt graph assumes linear effects, no feedback and no unmeasured common cause, so "
        f"some of its arcs may be wrong. Only with {option('confirm', True)} are they tested too."
    )
    method: dict[str, str | int | float] = {
        "method": "BOSS",
        "library": "causal-learn",
        "version": version("causal-learn"),
        "score": "linear Gaussian BIC",
        "penalty": _PENALTY,
        "best_score": round(score, 2),
        "starts": STARTS,
        "seed": seed,
        "scale": scale,
        "rows": len(matrix),
        "variables": len(names),
        **chosen,
    }
    learnt = MixedGraph(tuple(names), tuple(graph.arcs()), tuple(graph.edges()))
    return Learnt(learnt, table.notes, method)


def _require_variables_named(table: Samples) -> None:
    """Refuse to take a row of readings, or the names of samples, for the names of nodes."""
    file, names = table.grid.file, [variable.name for variable in table.variables]
    if 2 * sum(bool((number_in(name) or 0) % 1) for name in names) > len(names):
        raise InputError(f"{file} starts with readings: {some(names)}. Add a row of names on top.")
    # Samples are mostly numbered, as S1 and S2, while each gene has a name of its own.
    rows = table.labels.get("", ())
    across, down = ({re.sub("[0-9]+", "", name) for name in side} for side in (names, rows))
    if 4 * len(across) <= len(names) and 2 * len(down) > len(rows):
        raise InputError(
            f"{file} does not say whether its rows are genes or samples: {some(rows)}. "
            'Head that column "gene" or "sample".'
        )


def _unperturbed(
    table: Samples, control: str | None, column: str | None
) -> tuple[Sequence[int], dict[str, str]]:
    """The records to learn from, and the choice that gave them."""
    file = table.grid.file
    measured = {variable.name for variable in table.variables}
    labels = {text: cells for text, cells in table.labels.items() if column or text not in measured}
    conditions = find_conditions(file, labels, column, [control] if control else [])
    if conditions is None:
        if control:
            raise InputError(
                f"{file} has no column of conditions in which to find {quote(control)}. Name it "
                f"with {option('column')}, or leave out {option('control')} to use every row."
            )
        return range(table.records), {}
    if control:
        control = conditions.resolve(control, "control")
        chosen = {"column": conditions.column, "control": control}
        return conditions.records(control), chosen
    names = NameIndex(measured)
    if len(set(conditions.cells)) > 1 and (
        column
        or conditions.controls
        or heading(conditions.column) in known.CONDITION
        or any(nodes_named(label, names) for label in conditions.found)
    ):
        problem = "holds several conditions, and a graph is learnt from unperturbed samples alone"
        raise conditions.question(problem, "control")
    return range(table.records), {}


def _scaled(
    table: Samples, records: Sequence[int], scale: str | None
) -> tuple[list[str], Floats, str]:
    """The variables' names, their values by sample, and the scale of those."""
    import numpy as np

    file = table.grid.file
    # Sorted, so that the order of the columns has no say in the graph.
    variables = sorted(table.variables, key=lambda variable: variable.name)
    names = [check_name(variable.name, file) for variable in variables]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{file} lists {some(twice)} more than once. Keep one of each.")
    if len(variables) > MOST_VARIABLES:
        raise InputError(
            f"{file} has {len(variables):,} variables, and a graph can be learnt among "
            f"{MOST_VARIABLES} at most. Keep those of the pathway that you study."
        )
    labels = table.labels.keys() - {"", *names}
    if unused := [text for text in table.grid.headings if text in labels]:
        table.notes.append(f"Text or labels, so not nodes of the graph: {some(unused)}.")
    if all(len(variable.records) == table.records for variable in variables):
        # The cells of one donor differ as the graph makes them differ, so each is a sample here.
        table.labels = {
            text: cells
            for text, cells in table.labels.items()
            if heading(text) not in known.SAMPLE
            or _MOST_TECHNICAL_REPLICATES * len({cells[r] for r in records}) >= len(records)
        }
    elif not any(heading(text) in known.SAMPLE for text in table.labels):
        raise InputError(
            f'{file} does not say which readings come from one sample. Add a column "sample".'
        )
    readings = Readings(table, variables, [records])
    scale = readings.stated_scale(scale)
    if scale is None:
        scale = "log" if readings.all_positive() and readings.long_tailed() else "linear"
        if scale == "log":
            table.notes.append(
                "The values are above zero with a long tail, so their logarithms were used. "
                f"{option('scale', 'linear')} takes them as they are."
            )
    references = reference_genes(table, variables) if scale == "ct" else []
    values = readings.values(scale, references)
    matrix = np.full((len(records), len(variables)), np.nan)
    for column, measured in zip(matrix.T, values, strict=True):
        column[measured.sample] = measured.values
    kept = [index for index, variable in enumerate(variables) if variable not in references]
    return [names[index] for index in kept], matrix[~np.isnan(matrix).all(axis=1)][:, kept], scale


def _usable(table: Samples, names: list[str], matrix: Floats) -> tuple[list[str], Floats]:
    """The variables that vary and the samples that are complete, if they are enough."""
    import numpy as np

    def without(faulty: Sequence[bool], why: str) -> tuple[list[str], Floats]:
        if dropped := [name for name, bad in zip(names, faulty, strict=True) if bad]:
            table.notes.append(f"{why}, so left out: {some(dropped)}.")
        return [name for name in names if name not in dropped], matrix[:, np.logical_not(faulty)]

    def refusal(problem: str) -> InputError:
        return InputError("\n".join([f"{table.grid.file} {problem}", *table.notes]))

    names, matrix = without([2 * np.isnan(c).sum() > len(c) for c in matrix.T], "Mostly missing")
    steps = np.diff(matrix, axis=0).T
    serial = [len(s) > 1 and s.min() == np.median(s) == 1 for s in steps]
    names, matrix = without(serial, "Row numbers")
    if (incomplete := np.isnan(matrix).any(axis=1)).any():
        gaps = [name for name, c in zip(names, matrix.T, strict=True) if np.isnan(c).any()]
        table.notes.append(
            f"Left out for missing values under {some(gaps)}: "
            f"{counted(int(incomplete.sum()), 'sample')} of {len(matrix):,}."
        )
        matrix = matrix[~incomplete]
    if names and len(matrix) < (needed := max(FEWEST_SAMPLES, 2 * len(names))):
        raise refusal(
            f"has too few samples to learn a graph: {len(matrix)}, where "
            f"{counted(len(names), 'variable')} need at least {needed}, and hundreds are better. "
            "Give one row for each sample, or start from a published network."
        )
    names, matrix = without([not varies(c) for c in matrix.T], "Constant")
    if len(names) < 2:
        raise refusal("needs two columns of numbers that vary, or more. Add them.")
    matrix = (matrix - matrix.mean(axis=0)) / matrix.std(axis=0)
    spreads, directions = np.linalg.eigh(matrix.T @ matrix / len(matrix))
    if spreads[0] < 1e-8:
        tied = [name for name, w in zip(names, directions[:, 0], strict=True) if abs(w) > 1e-3]
        raise refusal(
            f"has columns that follow exactly from each other, as a copy or a total does: "
            f"{some(tied)}. Remove one of them."
        )
    return names, matrix


def _search(
    matrix: Floats, rng: random.Random, progress: Callable[[int, int], None]
) -> tuple[list[tuple[int, int]], float]:
    """The arcs of the best DAG from several random starts, and its score.

    causal-learn's own `boss` starts from the order of the columns, draws on Python's global
    generator and keeps its score to itself. Taking its steps here also lets the starts share
    their regressions, which makes them three times as fast.
    """
    try:
        from causallearn.score.LocalScoreFunction import local_score_BIC_from_cov
        from causallearn.score.LocalScoreFunctionClass import LocalScoreClass
        from causallearn.search.PermutationBased.BOSS import better_mutation
        from causallearn.search.PermutationBased.gst import GST
    except ImportError:
        raise InputError(
            "Learning a graph from data needs the package causal-learn. Install it with "
            "`pip install causal-learn`, or with `pip install '.[discover]'` in the folder that "
            "you installed the orchestrator from."
        ) from None

    nodes = range(matrix.shape[1])
    scorer = LocalScoreClass(matrix, local_score_BIC_from_cov, {"lambda_value": _PENALTY})
    trees = [GST(node, scorer) for node in nodes]
    found = []
    for start in range(STARTS):
        progress(start, STARTS)
        order = rng.sample(nodes, len(nodes))
        while sum(better_mutation(node, order, trees) for node in rng.sample(nodes, len(nodes))):
            pass
        parents: list[list[int]] = [[] for _ in nodes]
        score = sum(trees[node].trace(order[:i], parents[node]) for i, node in enumerate(order))
        found.append(([(cause, node) for node in nodes for cause in parents[node]], float(score)))
    progress(STARTS, STARTS)
    return max(found, key=lambda dag: dag[1])
