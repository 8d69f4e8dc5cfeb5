"""What makes columns of samples agree although neither acts on the other."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

import numpy as np

from orchestrator.formats.measurements.estimates import Floats
from orchestrator.formats.measurements.scales import varies
from orchestrator.formats.table.cells import heading

Columns = dict[str, Floats]
"""Each variable's value in each sample."""

# The state of the sample or the instrument, which can move every reading at once.
_QUALITY = re.compile(
    r"(log1p|log10|log2?)?(n|num|total)(count|gene|feature|umi|read)s?(bycounts|rna|adt|sct|atac)?"
    r"|(percent|pct|perc|frac|fraction)(counts)?(mt|mito|ribo|rb|hb|ercc|intop\d+genes|mapped)"
    r"|(log1p)?totalcounts(mt|mito|ribo|hb)|(mt|mito|ribo)(ratio|frac|fraction|pct|percent)"
    r"|lib(rary)?size|sizefactors?|(seq|sequencing|read)depth|rin|(doublet|scrublet)scores?"
    r"|(hdr|acquisition)?t(ime|imestamp)|[fsb]sc\d?[ahw]?|(event|cell)length|center|offset|width"
    r"|residual|bead(s|dist)|.*(viability|livedead|cisplatin).*|(ir19[13]|19[13]ir).*|dna\d?ir.*"
)
# Worked out from the readings, so allowing for them would hide true links.
_DERIVED = re.compile(
    r"(leiden|louvain|phenograph|flowsom|kmeans|(rna|sct)snnres).*|(seurat|meta)?clusters?(id)?"
    r"|x?(umap|tsne|pca?)\d+|(s|g2m)score|(dpt)?pseudotime"
)
# Words that a true node's name may hold too.
_DOUBTFUL = re.compile(
    r"(?<![a-z])(total|sum|score|count|ratio|percent|pct|qc|quality|purity|yield|depth|size|area"
    r"|background|blank|dapi|hoechst|conc|dose|time|elapsed|age|passage|batch|cluster)s?(?![a-z])"
)
_FEW_VALUES = 8
_CHANCE = 0.001
_ROWS_AT_ONCE = 50_000
_ROWS_TO_JUDGE = 100


def is_quality(name: str) -> bool:
    return bool(_QUALITY.fullmatch(heading(name)))


def is_derived(name: str) -> bool:
    return bool(_DERIVED.fullmatch(heading(name)))


def correlations(columns: Sequence[Floats]) -> Floats:
    """Summed over a few rows at a time, since a million samples are too many to copy."""
    means, sums = np.array([[column.mean()] for column in columns]), np.zeros([len(columns)] * 2)
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        block = np.array([column[start : start + _ROWS_AT_ONCE] for column in columns]) - means
        sums += block @ block.T
    spreads = np.sqrt(sums.diagonal())
    found: Floats = sums / np.outer(spreads, spreads)
    return found


def tied(columns: Columns, *, logged_here: bool) -> list[str]:
    """Columns that follow from each other but for rounding, as parts and their total do.

    In units of each column's rounding error, some blend of such columns has a variance of 1.
    """
    step = len(next(iter(columns.values()))) // _ROWS_AT_ONCE + 1
    taken = np.array([column[::step] for column in columns.values()])
    written = np.exp2(taken) if logged_here else taken
    errors = np.array([_rounding(row[:_ROWS_TO_JUDGE]) for row in written])
    # A total shows in the values as written, and a ratio in their logarithms.
    scales = [(written, errors)]
    if logged_here:
        scales.append((taken, errors / written[:, :_ROWS_TO_JUDGE] / np.log(2)))
    for values, error in scales:
        # Coarse scores are no totals, and no error is finer than the arithmetic.
        share = np.clip((error**2).mean(axis=1) / (values.var(axis=1) + 1e-300), 1e-8, 0.02)
        together = np.cov(values / (values.std(axis=1, keepdims=True) + 1e-300), bias=True)
        together[np.diag_indices(len(values))] = 1
        spreads, blends = np.linalg.eigh(together / np.sqrt(np.outer(share, share)))
        if spreads[0] < 2 * (1 - len(values) / values.shape[1]):
            weights = abs(blends[:, 0]) / np.sqrt(share)
            return [n for n, w in zip(columns, weights, strict=True) if w > weights.max() / 50]
    return []


def _rounding(values: Floats) -> Floats:
    """The standard deviation of each value's rounding, to so many decimals or so many digits."""
    shown = [Decimal(f"{value:.12g}").normalize() for value in values]
    last = min(int(number.as_tuple().exponent) for number in shown)
    digits = max(len(number.as_tuple().digits) for number in shown)
    places = np.array([max(last, n.adjusted() + 1 - digits) for n in shown])
    errors: Floats = 10.0**places / np.sqrt(12)
    return errors


def allow_for_groups(columns: Columns, groups: Floats) -> list[str]:
    """The columns whose means differ between numbered groups. If any do, all lose them."""
    member = np.unique(groups, return_inverse=True)[1]
    sizes = np.bincount(member)
    means = {name: np.bincount(member, c - c.mean()) / sizes for name, c in columns.items()}
    shares = {name: sizes @ means[name] ** 2 / len(c) / c.var() for name, c in columns.items()}
    moved = _beyond_chance(shares, len(sizes) - 1, len(member))
    for name in columns if moved else ():
        columns[name] -= means[name][member]
    return moved


def allow_for_quality(columns: Columns, quality: Columns) -> dict[str, list[str]]:
    """For each measure of quality, the columns that go with it. All lose that part of them."""
    taken: dict[str, Floats] = {}
    moved = {}
    for name, values in quality.items():
        if not (given := values[~np.isnan(values)]).size or not varies(given):
            continue
        values = np.log(values) if given.min() > 0 else values
        values = np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values))
        _take_out(taken.values(), values)
        if values.std() > 1e-3 and (found := _sharing_a_cause(columns, values)):
            taken[name], moved[name] = values, found
    for column in columns.values():
        _take_out(taken.values(), column)
    return moved


def _take_out(parts: Iterable[Floats], column: Floats) -> None:
    for part in parts:
        column -= part * (part @ column) / (part @ part)


def _sharing_a_cause(columns: Columns, measure: Floats) -> list[str]:
    """The columns that go with a measure, provided that they depend less on each other without it.

    Allowing for a common cause removes links, but allowing for a total of the columns adds some.
    """
    together = correlations([*columns.values(), measure])
    each = together[-1, :-1]
    unexplained = 1 - each @ np.linalg.lstsq(together[:-1, :-1], each, rcond=None)[0]
    if unexplained <= max(np.prod(1 - each**2), 1e-6):
        return []
    return _beyond_chance(dict(zip(columns, each**2, strict=True)), 1, len(measure))


def _beyond_chance(shares: Mapping[str, float], terms: int, samples: int) -> list[str]:
    """The columns of whose variance so many terms explain a larger share than chance would."""
    from scipy.special import betaincinv

    least = betaincinv(terms / 2, (samples - terms - 1) / 2, 1 - _CHANCE / len(shares))
    return [name for name, share in shares.items() if share > least]


def drifting(columns: Columns) -> list[str]:
    """The columns in which each row resembles the one before, as in unlabelled groups."""
    centred = ((name, column - column.mean()) for name, column in columns.items())
    shares = {name: (c[1:] @ c[:-1] / (c @ c)) ** 2 for name, c in centred}
    return _beyond_chance(shares, 1, len(next(iter(columns.values()))))


def unlike_readings(columns: Columns, *, logged_here: bool) -> list[str]:
    """The few columns that stand out by name, or as whole numbers, a few levels or a clock."""

    def looks_odd(start: Floats) -> bool:
        start = 2**start if logged_here else start
        is_whole = abs(start - start.round()).max() < 1e-6
        return bool(is_whole or len(set(start)) <= _FEW_VALUES or (start[1:] >= start[:-1]).all())

    by_values = {name for name, c in columns.items() if looks_odd(c[: 10 * _ROWS_TO_JUDGE])}
    by_name = {name for name in columns if _DOUBTFUL.search(name.lower())}
    return sorted(
        n for odd in (by_values, by_name - by_values) if 2 * len(odd) <= len(columns) for n in odd
    )
