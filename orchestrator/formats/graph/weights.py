"""Which weighted pairs are edges. Many tools give every pair a weight, and leave the cut to us."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.vocabulary import MISSING
from orchestrator.formats.table.cells import heading, number_in
from orchestrator.formats.table.excel_damage import Damaged
from orchestrator.formats.wording import quote
from orchestrator.graphs.pdag import Arc, edge_of
from orchestrator.remedies import option
from orchestrator.wording import counted

# A weight looks like noise if it is small both in itself and beside the largest.
_SMALL = 0.1
_TIMES_SMALLER = 20
_CHANCE = re.compile("prob|posterior|freq|stability|bootstrap")
SYMMETRIC_SCORE = re.compile(
    "correlation|covariance|coexpression|similarity|mutualinfo|pearson|spearman|kendall|jaccard"
    "|^(?:partial)?(?:p?corr?|bicor|pcc|r|rho|mi|tom)(?:value)?$|^combinedscore$"
)
"""The headings of figures that are the same for a pair either way round."""
# The headings of weights, the best first. A weight's sign is the arc's only under the first.
_WEIGHTS = (
    r"^(?:edge)?weights?$|^w$|^coef|^beta$|^estimate$|^effect(?:size)?$",
    r"importance|strength|weight|^combinedscore$",
    r"^(?:edge)?prob|posterior|frequency|^freq$|stability|bootstrap|^confidence|^value$"
    r"|^(?:edge|link|interaction)?score$",
    SYMMETRIC_SCORE.pattern,
)
_P_VALUE = re.compile(r"(?<![a-z])(?:adj|adjusted)?[\W_]?[pq][\W_]?(?:val|adj)|fdr|^pr\(>")
# These headings mean p-values only if a value is below the figure given. bnlearn's arc.strength
# calls its p-values strengths.
_MAY_BE_P_VALUES = {"p": 0.05, "q": 0.05, "strength": 1e-12}

_NO_SCORE = MISSING | {"-", "--", "---", "–", "—", ".", "none"}

_Columns = Mapping[str, Sequence[str]]


def names_a_weight(title: str) -> bool:
    return any(re.search(kind, heading(title)) for kind in _WEIGHTS)


def gives_signs(title: str, weights: Sequence[float]) -> bool:
    """Whether these are coefficients. With no negative one, they may be mere strengths."""
    return bool(re.search(_WEIGHTS[0], heading(title))) and any(weight < 0 for weight in weights)


def _holds_p_values(title: str, cells: Sequence[str]) -> bool:
    if small := _MAY_BE_P_VALUES.get(heading(title)):
        numbers = [number_in(cell) or 0 for cell in typical(cells)]
        return any(0 < n < small for n in numbers) and all(0 <= n <= 1 for n in numbers)
    return bool(_P_VALUE.search(title.lower())) and "log" not in title.lower()


def refuse_failed_tests(columns: _Columns, places: Sequence[int], builder: GraphBuilder) -> None:
    for title, cells in columns.items():
        if _holds_p_values(title, cells):
            for place, cell in zip(places, cells, strict=True):
                if (number_in(cell) or 0) > 0.05:
                    raise builder.refusal(
                        f"{quote(title)} is {quote(cell)}, so this lists tests that failed too. "
                        "Keep only the links that you count as edges and remove that column, or "
                        "add a column significant with yes or no.",
                        place,
                    )


def weighed(
    columns: _Columns, pairs: Sequence[Arc], places: Sequence[int], builder: GraphBuilder
) -> tuple[str, list[float], list[bool]]:
    """The column that holds the weights, its numbers, and whether each pair is strong enough."""
    numeric = [
        title
        for title, cells in columns.items()
        if holds_numbers(cells) and not _holds_p_values(title, cells)
    ]
    named = [title for kind in _WEIGHTS for title in numeric if re.search(kind, heading(title))]
    # A column of low probabilities goes first: a link that was seldom found is in doubt.
    named.sort(key=lambda title: not _has_unlikely(title, map(_weight, typical(columns[title]))))
    if not named and any(heading(title) in ("rank", "ranking") for title in numeric):
        raise builder.refusal(
            "this is a ranking of candidate links. Keep those that you count as edges, and remove "
            "the column of ranks."
        )
    unnamed = [
        title for title in numeric if any((number_in(c) or 0) % 1 for c in typical(columns[title]))
    ]
    if not named and len(unnamed) == 1:
        # The only fractions in the file may be weights, under a heading that we do not know.
        if builder.reading.min_weight is not None or heading(unnamed[0]) == "label":
            named = unnamed
        elif len(columns) == 1:
            sizes = [abs(number_in(cell or "nan") or 0) for cell in columns[unnamed[0]]]
            _require_threshold(unnamed[0], pairs, sizes, builder)
    if not named:
        return "", [0.0] * len(pairs), [True] * len(pairs)
    numbers = _weights_in(named[0], columns[named[0]], places, builder)
    if not builder.reading.min_weight and (zeros := numbers.count(0)):
        builder.notes.append(f"Left out {counted(zeros, 'link')} whose {quote(named[0])} is 0.")
    if builder.reading.min_weight and (blank := sum(map(math.isnan, numbers))):
        builder.notes.append(f"Kept {counted(blank, 'link')} with no {quote(named[0])}.")
    return named[0], numbers, strong_enough(named[0], pairs, numbers, builder)


def _weight(cell: str) -> float | None:
    """A cell's number, with 95% as 0.95; NaN if it is empty, and None if it is no number."""
    number = number_in(cell.removesuffix("%") or "nan")
    return number / 100 if number and cell.endswith("%") else number


def _has_unlikely(title: str, weights: Iterable[float | None]) -> bool:
    """Whether these are probabilities, and some make a link more likely absent than present."""
    chances = [w for w in weights if w and w > 0] if _CHANCE.search(heading(title)) else []
    return bool(chances) and min(chances) < 0.5 and max(chances) <= 1


def _weights_in(
    title: str, cells: Sequence[str], places: Sequence[int], builder: GraphBuilder
) -> list[float]:
    """A column's numbers, with NaN for an empty cell."""
    # A database lists links that have no score. A weight of NA may instead be a pair with no link.
    blanks = _NO_SCORE if re.search("score|confidence", heading(title)) else {""}
    numbers = []
    for place, cell in zip(places, cells, strict=True):
        if cell.lower() in blanks:
            numbers.append(math.nan)
        elif (number := _weight(cell)) is not None and math.isfinite(number):
            numbers.append(number)
        else:
            problem = (
                f"{quote(cell)} under {quote(title)} is not a number. Empty the cell if this is "
                "an edge of unknown weight, or remove the link if it is no edge."
            )
            raise builder.refusal(cell.problem if isinstance(cell, Damaged) else problem, place)
    return numbers


def typical(cells: Sequence[str]) -> set[str]:
    """A column's distinct values; or only the first ones, if it holds numbers or free text."""
    first = set(cells[:500])
    return first if len(first) > 100 else set(cells)


def holds_numbers(cells: Sequence[str]) -> bool:
    """Whether a column holds numbers, apart from a few faulty ones."""
    filled = [value for value in typical(cells) if value.lower() not in _NO_SCORE]
    words = sum(_weight(value) is None and not isinstance(value, Damaged) for value in filled)
    return bool(filled) and 2 * words <= len(filled)


def strong_enough(
    title: str, pairs: Sequence[Arc], weights: Sequence[float], builder: GraphBuilder
) -> list[bool]:
    """For each pair, whether it is an edge. Weights that still need a threshold are refused."""
    least = builder.threshold()
    sizes = [abs(weight) for weight in weights]
    if least is None:
        _require_threshold(title, pairs, [size or math.nan for size in sizes], builder)
    kept = [not (size == 0 or size < (least or 0)) for size in sizes]
    if least and (weak := kept.count(False)):
        if weak == len(kept):
            raise builder.refusal(
                f"no value of {quote(title)} reaches {least:g}; the largest is {max(sizes):g}. "
                f"Lower {option('min_weight')}."
            )
        builder.notes.append(
            f"Left out {counted(weak, 'link')} whose {quote(title)} is below {least:g} in size."
        )
    elif (listed := [size for size in sizes if size > 0]) and min(listed) < max(listed):
        builder.notes.append(
            f"Read every {quote(title)} other than 0 as a link; the weakest is {min(listed):g}. "
            f"To leave out weak ones, give {option('min_weight')}."
        )
    return kept


def _require_threshold(
    title: str, pairs: Sequence[Arc], sizes: Sequence[float], builder: GraphBuilder
) -> None:
    """Refuse weights that show that nobody has yet told the edges from the noise."""
    listed = [size for size in sizes if math.isfinite(size)]
    if not listed:
        return
    weakest, strongest = min(listed), max(listed)
    # Importances have no scale, so only their ratio counts.
    is_small = weakest < _SMALL or "importance" in heading(title)
    if is_small and weakest * _TIMES_SMALLER < strongest:
        problem = "some links are so weak that they may be noise"
    elif _has_unlikely(title, listed):
        problem = "some links are more likely absent than present"
    elif weakest < strongest and _is_every_pair(pairs, sizes):
        problem = "it gives every pair a weight, so it is a ranking and not yet a graph"
    else:
        return
    median = sorted(listed)[(len(listed) - 1) // 2]
    raise builder.refusal(
        f"{problem}. In size, {quote(title)} runs from {weakest:g} to {strongest:g}, with a median "
        f"of {median:g}. Give {option('min_weight')} the smallest that counts as an "
        f"edge; {option('min_weight', 0)} keeps all that are not 0."
    )


def _is_every_pair(pairs: Sequence[Arc], sizes: Sequence[float]) -> bool:
    """Whether each source is linked to all other nodes, beyond what a small graph might do."""
    # A quick no for a large network: even a sample of its pairs has too many nodes.
    some = [pairs[i] for i in range(0, len(pairs), len(pairs) // 2000 + 1) if sizes[i] > 0]
    if len({a for a, _ in some}) * (len({b for _, b in some}) - 1) > 2 * len(pairs):
        return False
    listed = {
        pair for pair, size in zip(pairs, sizes, strict=True) if size > 0 and pair[0] != pair[1]
    }
    sources = {a for a, _ in listed}
    nodes = len(sources | {b for _, b in listed})
    if nodes > 3 and len(sources) > 1 and len(listed) == len(sources) * (nodes - 1):
        return True
    every = nodes * (nodes - 1) // 2
    return nodes > 4 and len(listed) >= every and len({edge_of(*p) for p in listed}) == every
