"""Calls from the results of DESeq2, edgeR, limma, scanpy and other tools that test for you."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice, product
from statistics import median

import numpy as np
from scipy.special import ndtri, stdtr, stdtridf, stdtrit

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import Choices, question
from orchestrator.formats.measurements.conditions import (
    VERSUS,
    Conditions,
    find_conditions,
    nodes_named,
    says_control,
)
from orchestrator.formats.measurements.estimates import Floats
from orchestrator.formats.measurements.grid import Grid, is_numeric
from orchestrator.formats.measurements.matching import Matches, is_perturbing, naming_column
from orchestrator.formats.measurements.rule import LOG2_FOLD, Call, Calls, Rule, rounded
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading, number_in
from orchestrator.formats.wording import quote, some
from orchestrator.wording import listed

_ROLES = {
    "effect": known.EFFECT,
    "p": known.RAW_P,
    "adjusted": known.ADJUSTED_P,
    "error": ("lfcse", "stderr", "se"),
    "wald": ("stat", "waldstats"),
    "t": ("t", "tvalue"),
    "squared": ("f", "lr"),
    "freedom": ("df",),
    "score": ("scores",),
}
_TESTS = {"p", "adjusted", "error"}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words}
_LOG10 = re.compile(r"(?:neg(?:ative)?|minus)?[\W_]*log[\W_]*(?:10)?(?=[\W_]*(?:p|adj|fdr|q|st|$))")
# The headings above the two sides of a comparison. cuffdiff gives the second over the first.
_SIDES = (
    ("sample2", "sample1"),
    ("numerator", "denominator"),
    ("group1", "group2"),
    ("ident1", "ident2"),
)
_OTHER_BASE = re.compile(r"log[\W_]*10(?!\d)|^ln(?![a-z])|^lnfc")
_MOST_MEANS = 24
# Beyond this many degrees of freedom, t is as good as normal.
_MOST_FREEDOM = 1e6
_ROWS_TO_JUDGE = 500
# How far a spreadsheet that keeps two decimals moves a figure.
_ROUNDING = 0.005

Columns = dict[str, int]
"""The column that plays each role."""


def is_result_table(grid: Grid) -> bool:
    """Whether there are fold changes, other than a long table's one for each sample."""
    if has_tests(grid):
        return any("effect" in columns for columns in _comparisons(grid).values())
    return grid.find(known.EFFECT) is not None and grid.find(known.SAMPLE) is None


def has_tests(grid: Grid) -> bool:
    roles = (match[0] for match in map(_role_in, grid.headings) if match)
    return not {"p", "adjusted"}.isdisjoint(roles) or grid.find(["lfcse"]) is not None


def _comparisons(grid: Grid) -> dict[str, Columns]:
    """The columns of each comparison, by its title: above their headings, or within them."""
    found: dict[str, Columns] = {}
    for index, (text, above) in enumerate(zip(grid.headings, grid.above, strict=True)):
        if match := _role_in(text):
            role, title = match
            columns = found.setdefault(title or above, {})
            if role == "effect" and role in columns:  # The headings are simply repeated.
                found[f"column {columns[role] + 1}"] = dict(columns)
                columns.clear()
            columns.setdefault(role, index)
    return found


def _role_in(text: str) -> tuple[str, str] | None:
    """The role of a heading such as "logFC (siA)", and what else it says."""
    if (plain := "".join(filter(str.isalnum, _LOG10.sub("", fold(text))))) in _ROLE_OF:
        return _ROLE_OF[plain], ""
    if plain == "avglogfc":  # Early Seurat's, in natural logarithms.
        return None
    words = list(re.finditer(r"[^\W_]+", text[:200]))
    for size in range(min(len(words) - 1, 4), 0, -1):
        for part in (words[start : start + size] for start in range(len(words) - size + 1)):
            plain = "".join(fold(word[0]) for word in part)
            if plain in _ROLE_OF and len(plain) > 2:
                title = text[: part[0].start()] + text[part[-1].end() :]
                return _ROLE_OF[plain], title.strip(" _.:|-()[]")
    return None


def _to_judge(lines: Sequence[int]) -> Sequence[int]:
    """An even spread of the lines, enough to tell what kind of table it is."""
    return lines[:: len(lines) // _ROWS_TO_JUDGE + 1]


class ResultTable:
    """One comparison, or several: one below the other, or side by side."""

    def __init__(
        self, grid: Grid, names: NameIndex, perturbing: NameIndex, choices: Choices, rule: Rule
    ) -> None:
        self._grid, self._names, self._choices, self._rule = grid, names, choices, rule
        self._headings = list(map(fold, grid.headings))
        named = naming_column(grid, names, choices.column)
        self._named = (grid.find(known.VARIABLE) or 0) if named is None else named
        self._genes = grid.columns[self._named]
        if is_perturbing(text := grid.headings[self._named]):
            raise InputError(
                f"{grid.file} says under {quote(text)} what was perturbed, but not what was "
                'measured. Add a column "gene" with the measured node of each row.'
            )
        if named is None and is_numeric(self._genes):
            raise InputError(
                f"{grid.file} has no column of gene names that fit the graph. Add one; in R and "
                "pandas, save the row names too."
            )
        self._columns = self._tested_columns()
        ((title, columns), *others) = self._columns.items()
        self.title = "" if others else title or grid.headings[columns["effect"]]
        self.headings = [] if others else [grid.headings[index] for index in columns.values()]
        self.conditions = found = self._find_conditions(perturbing)
        if found:  # A comparison that names its control is no control itself.
            plain = [c for c in found.controls if not (found.named[c] or VERSUS.search(c))]
            found.controls = plain if len(found.found) > 1 else []

    def _tested_columns(self) -> dict[str, Columns]:
        grid, found = self._grid, _comparisons(self._grid)
        effects = {title: columns for title, columns in found.items() if "effect" in columns}
        if len(effects) != 1 and found.get("", {}).keys() & {"squared", "effect"} == {"squared"}:
            raise InputError(
                f"{grid.file} tests several comparisons at once, so its p-values are no one "
                "experiment's. Test each coefficient alone, and export those results."
            )
        if values := [text for text in self._choices.value if fold(text) in self._headings]:
            index = self._headings.index(fold(values[0]))
            own = {title: c for title, c in effects.items() if c["effect"] == index}
            effects = own or {"": {"effect": index}}
        if len(effects) == 1:
            ((title, columns),) = effects.items()
            # Perseus words each heading of a test differently. One that has no rival is ours.
            roles = [
                item for each in found.values() if each.keys() & _TESTS for item in each.items()
            ]
            lone = dict(roles) if len(dict(roles)) == len(roles) else {}
            effects[title] = found.get("", {}) | lone | columns
        if tested := {title: c for title, c in effects.items() if c.keys() & _TESTS}:
            return tested
        if not has_tests(grid):
            raise InputError(
                f"{grid.file} has fold changes, but no p-values or standard errors to show which "
                "are clear. Export the whole table of results."
            )
        pairs = zip(grid.headings, grid.columns, strict=True)
        numeric = [text for text, cells in pairs if is_numeric(cells) and not _role_in(text)]
        raise question(
            f"{grid.file} has p-values, but no one column of log2 fold changes. Name the one that "
            "they test, after converting it if it is on another scale.",
            "value",
            [grid.headings[columns["effect"]] for columns in effects.values()] or numeric,
        )

    def _find_conditions(self, names: NameIndex) -> Conditions | None:
        grid, choices = self._grid, self._choices
        if len(self._columns) > 1:
            titles = [t or grid.headings[c["effect"]] for t, c in self._columns.items()]
            self._columns = dict(zip(titles, self._columns.values(), strict=True))
            return Conditions(grid.file, "its headings", titles, names)
        if nodes_named(self.title, names):
            return Conditions(grid.file, "its headings", [self.title] * len(grid.rows), names)
        for over, under in ((grid.find([a]), grid.find([b])) for a, b in _SIDES):
            if over is not None and under is not None:
                pairs = zip(grid.columns[over], grid.columns[under], strict=True)
                column = f"{grid.headings[over]} vs {grid.headings[under]}"
                return Conditions(grid.file, column, list(map(" vs ".join, pairs)), names)
        labels = {
            text: cells
            for text, cells in zip(grid.headings, grid.columns, strict=True)
            if cells is not self._genes
            if choices.column or heading(text) in known.CONDITION or self._parts(text, cells, names)
        }
        # Here even a column that repeats no label holds conditions, if it is all there is.
        chosen = choices.column or (min(labels) if len(labels) == 1 else None)
        found = find_conditions(grid.file, labels, chosen, choices.condition, names)
        return found if found and found.found else None

    def _parts(self, text: str, cells: Sequence[str], names: NameIndex) -> bool:
        """Whether a column parts the genes into comparisons, or names the only one."""
        if is_numeric(cells):
            return False
        pairs, genes = len(set(zip(cells, self._genes, strict=True))), len(set(self._genes))
        if pairs >= max(1.5 * genes, 0.9 * len(cells)):
            return len(set(cells)) < len(cells)
        if len(labels := set(cells)) == 1:
            sides = re.split(f"[-/]|{VERSUS.pattern}", cells[0])
            return bool(nodes_named(cells[0], names)) or len(set(map(says_control, sides))) > 1
        is_called_so = heading(text) in known.TARGET or is_perturbing(text)
        return is_called_so and any(nodes_named(label, names) for label in labels)

    def _comparison(self, treated: Sequence[str]) -> tuple[Columns, Sequence[int]]:
        if self.conditions and len(treated) > 1:
            problem = f"has tested {some(treated)} apart, and their results cannot be pooled"
            raise self.conditions.question(problem, "condition", treated)
        if len(self._columns) > 1:
            return self._columns[treated[0]], range(len(self._grid.rows))
        lines = (
            self.conditions.records(*treated) if self.conditions else range(len(self._grid.rows))
        )
        return next(iter(self._columns.values())), lines

    def control_over_other(self, treated: Sequence[str]) -> tuple[str, str] | None:
        """Two columns of levels, the controls' first, whose ratio or difference is the effect."""
        grid, (columns, lines) = self._grid, self._comparison(treated)
        plain = [i for i, text in enumerate(grid.headings) if not _role_in(text)][:_MOST_MEANS]
        if not (controls := [i for i in plain if says_control(grid.headings[i])]):
            return None

        @cache
        def figures(column: int) -> Floats:
            cells = (grid.columns[column][line] for line in _to_judge(lines))
            return np.array([number_in(cell) for cell in cells], dtype=float)

        effect = figures(columns["effect"])
        is_large = abs(effect) >= self._rule.min_effect
        for control, other in product(controls, sorted(set(plain) - set(controls))):
            ours, theirs = figures(control), figures(other)
            with np.errstate(all="ignore"):
                for shift in (ours - theirs, np.log2(ours / theirs)):
                    fits = abs(shift - effect) < abs(effect) / 3
                    if fits[is_large].sum() > 0.8 * is_large.sum():
                        return grid.headings[control], grid.headings[other]
        return None

    def calls(self, treated: Sequence[str], turned: bool) -> Calls:
        """The calls for one comparison; ``turned`` if the table has it the other way round."""
        grid, choices = self._grid, self._choices
        columns, lines = self._comparison(treated)
        tests = _Tests(grid, columns, lines, self._rule, -1 if turned else 1)
        values = [text for text in choices.value if fold(text) not in self._headings]
        # Comparisons side by side may each list the genes in an order of their own.
        stems = [re.sub(r"\.\d+$", "", text) for text in self._headings]
        alike = (i for i in range(columns["effect"]) if stems[i] == stems[self._named])
        genes = grid.columns[
            max(alike, default=self._named) if len(self._columns) > 1 else self._named
        ]
        matched = Matches(grid.file, [genes[i] for i in lines], self._names, values)
        places = {node: lines[i] for node, i in matched.places.items() if i is not None}
        calls = [
            tests.call(node, places[node]) if node in places else Call(node, "unclear")
            for node in matched.places
        ]
        sentence, notes = tests.described()
        if "log" not in self._headings[columns["effect"]]:
            notes.append(f"{quote(grid.headings[columns['effect']])} is taken to be in log2.")
        if (column := grid.find(["control", "reference"])) is not None:
            bases = sorted({grid.columns[column][line] for line in lines})
            if bases := [text for text in bases[:_MOST_MEANS] if nodes_named(text, self._names)]:
                notes.append(f"Warning: the table's control, {some(bases)}, names a node.")
        if "score" in columns:
            notes.append(
                'Warning: unless it was given a reference, scanpy compares with "rest", all other '
                "cells. Check that this table is against the controls."
            )
        used = listed(quote(grid.headings[column]) for column in tests.used.values())
        rows = f" for {quote(treated[0])}" if self.conditions else ""
        under = grid.headings[self._named]
        parts = [
            used + rows + (f", of the genes under {quote(under)}" if under else ""),
            "as control over perturbed, so the signs are turned"
            if turned
            else "as perturbed over control, which is for you to check",
            *matched.renamed(),
        ]
        return Calls(
            calls,
            sentence,
            LOG2_FOLD,
            self._rule.min_effect,
            " + ".join(treated),
            " + ".join(choices.control) or "the table's reference",
            matched.notes() + notes,
            f"Read {grid.file}: {'; '.join(parts)}.",
            tests.ratios([lines[place] for place in matched.others]),
            {node: tests.fingerprint(line) for node, line in places.items()},
        )


class _Tests:
    """The test in each row, and the interval that it implies.

    A standard error is given, or is the fold change over its t statistic. The square root of
    edgeR's F or likelihood ratio serves as that statistic. A rank test's score, or a p-value
    alone, says too little about the fold change to bound it.
    """

    def __init__(
        self, grid: Grid, columns: Columns, lines: Sequence[int], rule: Rule, sign: int
    ) -> None:
        self._grid, self._rule, self._sign = grid, rule, sign
        self._columns = columns = dict(columns)
        self._lines = _to_judge(lines)
        # Seurat takes each cell for a replicate, so only its adjusted p-values mean much.
        if "adjusted" in columns and ("p" not in columns or grid.find(["pct1"]) is not None):
            columns["p"] = columns["adjusted"]
        self._source = next((role for role in ("error", "t", "squared") if role in columns), "")
        self.used = {r: columns[r] for r in ("effect", self._source, "p") if r in columns}
        self._is_logged = "p" in columns and bool(_LOG10.search(fold(grid.headings[columns["p"]])))
        for line in self._lines:
            if self._p(line) < 0 or self._p(line) > 1:
                raise InputError(
                    f"{grid.file}, row {grid.rows[line]}: {quote(self._cell('p', line))} is no "
                    'p-value. If the column holds -log10 p, head it "-log10 p".'
                )
        text = grid.headings[columns["effect"]]
        effects = [self._figure("effect", line) for line in self._lines]
        is_ratio = not any(e <= 0 for e in effects) or (
            len(effects) > 9 and min(map(abs, effects)) >= 1
        )
        if _OTHER_BASE.search(fold(text)):
            raise InputError(
                f"The values under {quote(text)} in {grid.file} are not in log2. Convert them and "
                'any standard errors, and head them "log2FoldChange".'
            )
        if is_ratio and "log" not in fold(text):
            raise InputError(
                f"The values under {quote(text)} in {grid.file} may be plain ratios, or signed "
                'ones. Give their log2, headed "log2FoldChange".'
            )

    def call(self, node: str, line: int) -> Call:
        effect, p = self._sign * self._figure("effect", line), self._p(line)
        signs = (self._figure(role, line) for role in ("score", "t", *self._wald))
        agrees = not any(self._sign * effect * sign < 0 for sign in signs)
        clear = "p" not in self._columns or p <= self._rule.alpha
        call = self._rule.call(node, effect, self._reach(line))
        if call.effect is not None:
            if call.seen == "no change":
                # DESeq2 withholds the p-value of a gene with an outlier.
                holds = not (self._is_shrunk or ("p" in self._columns and math.isnan(p)))
            else:
                holds = clear and agrees
            return call if holds else call._replace(seen="unclear")
        if not math.isfinite(effect + p):
            return call
        seen = self._rule.response(effect) if clear and agrees else "unclear"
        return Call(node, seen, rounded(effect))

    def ratios(self, lines: Sequence[int]) -> tuple[float, ...]:
        """Each row's effect over half of its interval, where it has both."""
        found = []
        for line in lines:
            with suppress(InputError):
                found.append(abs(self._figure("effect", line)) / (self._reach(line) or math.nan))
        return tuple(filter(math.isfinite, found))

    def fingerprint(self, line: int) -> list[float]:
        figures = (abs(self._figure(role, line)) for role in self.used)
        return [float(f"{figure:.6g}") for figure in figures if math.isfinite(figure)]

    def described(self) -> tuple[str, list[str]]:
        """The rule in words, and notes on what this kind of table cannot show."""
        if not self._source or (math.isnan(self._freedom) and "freedom" not in self._columns):
            return (
                f"A response is a shift of at least {self._rule.min_effect:g} {LOG2_FOLD} with "
                f"p ≤ {self._rule.alpha:g}; all else is unclear.",
                [
                    "The table has no standard errors, so it cannot show that a node did not "
                    "change. The results of DESeq2, limma or edgeR's glmQLFTest can."
                ],
            )
        source = self._grid.headings[self._columns[self._source]]
        notes = []
        if self._is_shrunk:
            notes.append(
                "These fold changes do not fit their tests, so they were shrunk, and cannot show "
                "that a node did not change. For that, give the results from before shrinking."
            )
        elif heading(source) == "lfcse" and "wald" not in self._columns:
            notes.append(
                "These fold changes may have been shrunk, which can pass a weak response off as "
                "no change. Prefer the table from DESeq2's results()."
            )
        return self._rule.sentence(LOG2_FOLD, f"from the table's {quote(source)}"), notes

    def _reach(self, line: int) -> float:
        error = self._figure("error", line)
        if "error" not in self._columns or (self._is_shrunk and self._wald):
            error = abs(self._figure("effect", line)) / (self._statistic(line) or math.nan)
        freedom = self._figure("freedom", line) if "freedom" in self._columns else self._freedom
        return error * float(stdtrit(freedom, 1 - self._rule.alpha / 2))

    def _cell(self, role: str, line: int) -> str:
        return self._grid.columns[self._columns[role]][line]

    def _figure(self, role: str, line: int) -> float:
        if role not in self._columns or (cell := self._cell(role, line)).lower().endswith("inf"):
            return math.nan
        if cell.startswith("<"):  # R prints the smallest p-values as "<2e-16".
            cell = cell[1:].strip()
        name = self._grid.headings[self._columns[role]]
        return self._grid.number(cell, self._grid.rows[line], name)

    def _p(self, line: int) -> float:
        p = self._figure("p", line)
        return 10.0 ** -abs(p) if self._is_logged else p

    def _statistic(self, line: int) -> float:
        if role := next((role for role in ("t", *self._wald) if role in self._columns), None):
            return abs(self._figure(role, line))
        if "error" in self._columns:
            return abs(self._figure("effect", line)) / (self._figure("error", line) or math.nan)
        return math.sqrt(abs(self._figure("squared", line)))

    @cached_property
    def _wald(self) -> list[str]:
        """The role of DESeq2's statistic, unless that is a likelihood ratio, which has no sign."""
        pairs = [(self._figure("wald", i), self._figure("effect", i)) for i in self._lines]
        is_signed = any(stat < 0 for stat, _ in pairs) or not any(e < 0 for _, e in pairs)
        return ["wald"] if "wald" in self._columns and is_signed else []

    @cached_property
    def _is_shrunk(self) -> bool:
        """Whether effect ÷ error departs from the test, which shrinking leaves as it was."""

        def departs(line: int) -> bool:
            error = self._figure("error", line)
            ratio = self._figure("effect", line) / error
            if self._wald:
                stat = self._figure("wald", line)
                return abs(ratio - stat) > (1 + abs(stat)) * (0.02 + _ROUNDING / error)
            # A p-value is a rougher guide, since it may come from another kind of test.
            z = -float(ndtri(self._p(line) / 2))
            return "wald" not in self._columns and 4 > z > 1.2 * abs(ratio) + 0.7

        lines = [line for line in self._lines if self._figure("error", line) > 0]
        return 10 * sum(map(departs, lines)) > len(lines)

    @cached_property
    def _freedom(self) -> float:
        """The degrees of freedom that turn the table's statistics into its p-values, or NaN."""
        if self._grid.find(["lr", "stderr"]) is not None or (
            self._source == "error"
            and "lfcse" in heading(self._grid.headings[self._columns["error"]])
        ):
            return _MOST_FREEDOM
        tests = ((self._statistic(line), self._p(line)) for line in self._lines)
        # Near zero, every t distribution gives much the same p-value.
        telling = islice(((t, p) for t, p in tests if t > 0.5 and 1e-100 < p < 1), 200)
        found = [
            _MOST_FREEDOM if p <= 2 * stdtr(_MOST_FREEDOM, -t) else float(stdtridf(p / 2, -t))
            for t, p in telling
        ]
        return median(found) if found else math.nan
