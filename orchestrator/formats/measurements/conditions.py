"""Which rows are the experiment's, and which are its controls."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.grid import is_numeric
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import listed

Labels = Mapping[str, Sequence[str]]
"""The columns that describe the samples, by heading."""

_WORD = re.compile(r"[^\W_]+")
_REAGENT = re.compile(r"(?:si|sh|sg|δ|ko|kd)?(.+?)(?:ko|kd|oe|i|inh|inhib)?")
_REPLICATE = re.compile(r"(.+?)[\s_.#-]*(?:rep(?:licate)?[\s_.-]*|(?<=[\s_.-])r)?\d+", re.I)
_VERSUS = re.compile(r"[\W_](?:vs?|versus|over)[\W_]")
_TARGET_HEADINGS = ("target", "targetgene", "perturbed", "perturbation", "intervention")
_LONGEST_LABEL = 100
_MOST_SHOWN = 25


class Conditions:
    """One column of conditions. Spellings that differ only in case are the same condition."""

    def __init__(self, file: str, column: str, cells: Sequence[str]) -> None:
        self.file, self.column = file, column
        first: dict[str, str] = {}
        spelling = {cell: first.setdefault(fold(cell), cell) for cell in dict.fromkeys(cells)}
        self.cells = [spelling[cell] for cell in cells]
        self.found = [label for label in first.values() if label]
        self.controls = [label for label in self.found if _says_control(label)]

    def records(self, label: str) -> list[int]:
        return [record for record, cell in enumerate(self.cells) if cell == label]

    def find(self, text: str) -> str | None:
        return next((label for label in self.found if fold(label) == fold(text)), None)

    def resolve(self, text: str, key: str) -> str:
        if label := self.find(text):
            return label
        raise self.question(f"has no rows of {quote(text)}", key)

    def question(self, problem: str, key: str) -> InputError:
        return InputError(
            f"{self.file} {problem}. Under {quote(self.column)} it has "
            f"{some(self.found, _MOST_SHOWN)}. Name the {key} with {option(key)}."
        )

    def treated(self, names: NameIndex, perturbed: Sequence[str], control: str | None) -> str:
        """The condition named after the perturbed nodes, or else the only one there is."""
        others = [label for label in self.found if label != control]
        candidates = [label for label in others if control or label not in self.controls]
        named = {label: nodes_named(label, names) for label in candidates}
        fitting = [label for label in candidates if named[label] == set(perturbed)]
        fitting = [label for label in fitting if names.find(label)] or fitting
        if len(fitting) == 1:
            return fitting[0]
        if len(named) == 1 and named[candidates[0]] <= set(perturbed):
            return candidates[0]
        raise self.question(f"does not say in which rows {listed(perturbed)} changed", "condition")

    def doubts(self, label: str, names: NameIndex, perturbed: Sequence[str]) -> list[str]:
        """Notes on a condition whose name does not fit the experiment."""
        if others := nodes_named(label, names) - set(perturbed):
            return [
                f"The condition {quote(label)} names {listed(sorted(others))}, but this "
                f"experiment perturbed {listed(perturbed)}. Check that these are its rows."
            ]
        if label in self.controls:
            return [f"The condition {quote(label)} names a control. Up and down may be swapped."]
        return []

    def control(self, names: NameIndex, treated: str) -> str:
        """The one condition that is called a control, or else the only other one."""
        others = [label for label in self.found if label != treated]
        candidates = [label for label in others if label in self.controls] or others
        if len(candidates) == 1 and (
            candidates[0] in self.controls or not nodes_named(candidates[0], names)
        ):
            return candidates[0]
        raise self.question("does not say which rows are the controls", "control")


def find_conditions(
    file: str,
    labels: Labels,
    column: str | None,
    given: Sequence[str],
    names: NameIndex | None = None,
) -> Conditions | None:
    """The column that holds the ``given`` conditions, or that looks most like holding some."""
    if column is not None:
        for text, cells in labels.items():
            if fold(text) == fold(column):
                return Conditions(file, text, cells)
        raise InputError(
            f"{file} has no column of conditions called {quote(column)}. "
            + (f"Choose among {some(list(labels), _MOST_SHOWN)}." if labels else "Add one.")
        )
    candidates = [
        Conditions(file, text, cells)
        for text, cells in labels.items()
        if heading(text) in known.CONDITION
        or (heading(text) not in known.BOOKKEEPING and text and not is_numeric(cells))
    ]
    candidates = [each for each in candidates if _could_be_conditions(each)]
    if not any(_is_called_so(each) or each.controls for each in candidates) or not all(
        any(each.find(text) for each in candidates) for text in given
    ):
        candidates += _from_sample_names(file, labels, names)

    def likelihood(each: Conditions) -> tuple[int, bool, bool, bool]:
        held = sum(bool(each.find(text)) for text in given)
        return held, len(each.found) > 1, _is_called_so(each), bool(each.controls)

    best = max(map(likelihood, candidates), default=None)
    candidates = [each for each in candidates if likelihood(each) == best]
    if any(each.cells != candidates[0].cells for each in candidates):
        found = "; ".join(f"{quote(each.column)} ({some(each.found)})" for each in candidates)
        raise InputError(
            f"{file} has several columns that could hold the conditions: {found}. "
            f"Name one with {option('column')}."
        )
    return candidates[0] if candidates else None


def nodes_named(label: str, names: NameIndex) -> set[str]:
    """The nodes in a label such as Mek, siMEK, MEK_KO or Raf+Mek."""
    words = list(_WORD.finditer(label[:_LONGEST_LABEL]))
    nodes = set()
    start = 0
    while start < len(words):
        # The longest run of words goes first, since a name such as ir_1 is several words.
        for end in range(len(words), start, -1):
            text = label[words[start].start() : words[end - 1].end()]
            bare = _REAGENT.fullmatch(fold(text))
            if node := names.find(text) or (bare and names.find(bare[1])):
                nodes.add(node)
                break
        start = end
    return {whole} if (whole := names.find(label)) else nodes


def stated_targets(labels: Labels, records: Sequence[int], names: NameIndex) -> set[str]:
    """The nodes that a column such as "target" says were perturbed in all of these rows."""
    columns = (cells for text, cells in labels.items() if heading(text) in _TARGET_HEADINGS)
    said = ({cells[record] for record in records} for cells in columns)
    return {node for texts in said if len(texts) == 1 for node in nodes_named(texts.pop(), names)}


def _says_control(label: str) -> bool:
    label = _VERSUS.split(fold(label))[0]  # In "ko_vs_control", the rows are the knockout's.
    words = [heading(label), *_WORD.findall(label)]
    return any(word in known.CONTROL for word in words)


def _is_called_so(conditions: Conditions) -> bool:
    return heading(conditions.column) in known.CONDITION


def _could_be_conditions(conditions: Conditions) -> bool:
    """Whether a column is called so, or else repeats its labels."""
    most = len(conditions.cells) // (1 if _is_called_so(conditions) else 2)
    return 0 < len(conditions.found) <= most


def _from_sample_names(file: str, labels: Labels, names: NameIndex | None) -> list[Conditions]:
    """The conditions in sample names such as WT_1, WT_2, KO_1 and KO_2."""
    for text, cells in labels.items():
        if heading(text) in ("sample", "sampleid", "samplename", "wellname", "id", ""):
            stems = {cell: _without_replicate(cell, names) for cell in set(cells)}
            # R and pandas number only the repeats: U0126, U0126.1.
            stems |= {stem: stem for stem in stems.values()}
            conditions = Conditions(file, text, [stems[cell] for cell in cells])
            repeated = sum(count > 1 for count in Counter(conditions.cells).values())
            if not is_numeric(cells) and repeated > 1:
                return [conditions]
    return []


def _without_replicate(sample: str, names: NameIndex | None) -> str:
    """A sample's name without its last number, unless that is part of a node's, as in siMAPK3."""
    match = _REPLICATE.fullmatch(sample[:_LONGEST_LABEL])
    if not match or (names and nodes_named(sample, names) - nodes_named(match[1], names)):
        return sample
    return match[1]
