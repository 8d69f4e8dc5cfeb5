"""Which rows are the experiment's, and which are its controls."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

from orchestrator.errors import InputError, OpenChoiceError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import MOST_SHOWN, chosen
from orchestrator.formats.measurements.grid import is_numeric
from orchestrator.formats.measurements.rule import SCREEN_SIZE
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import listed

Labels = Mapping[str, Sequence[str]]
"""The columns that describe the samples, by heading."""

VERSUS = re.compile(r"[\W_](?i:vs?|versus|over)[\W_]+|(?<=[^\W_])[vV]s(?=[A-Z]|s[ihg])")
SILENCED = re.compile("s[ihg](?!RNA)[A-Z]")
_RNA = re.compile(r"(?<![A-Za-z])s[ihg](?=[A-Z\d\W_])")
_WORD = re.compile(r"[^\W_]+")
_REAGENT = re.compile(r"(?:si|sh|sg|δ|ko|kd)?(.+?)(?:ko|kd|oe|i|inh|inhib)?")
_PERTURBING = re.compile(r"(?:si|sh|sg)(?:rna)?|ko|kd|oe|knock\w*|inhib\w*|crispr\w*")
_LOWERING = re.compile(
    r"(?<![A-Za-z])(?:s[ihg][A-Z\W_]|(?i:k[od](?![a-z])|s[ihg]rna))|K[OD](?![A-Za-z])|[Kk]nock|Δ"
)
_FILE_ENDING = r"(?:\.(?:fcs|raw|d|mzml|wiff|bam))?"
# WT_1, WT rep2 or WT_3.fcs; or else WT_A; or FACSDiva's Specimen_001_WT_1_007.fcs.
_REPLICATES = (
    re.compile(r"(.+?)[\s_.#-]*(?:rep(?:licate)?[\s_.-]*|(?<=[\s_.-])r)?\d+" + _FILE_ENDING, re.I),
    re.compile(r"(.+)[\s_.-][a-h]", re.I),
    re.compile(r"(?:specimen_\d+_)?(.+?)[\s_.-]\d+_\d{3}\.fcs", re.I),
)
_GUIDE = re.compile(r"(.+?)(?:[\W_]+(s[ihg]|g|guide)?(?:rna)?[\W_]*)0?\d")
_LONGEST_LABEL = 100
_MOST_CONDITIONS = 30_000


class Conditions:
    """One column of conditions. Spellings that differ only in case are the same condition."""

    def __init__(
        self, file: str, column: str, cells: Sequence[str], names: NameIndex | None = None
    ) -> None:
        self.file, self.column, self._names = file, column, names
        self._spellings = first = dict[str, str]()
        spelling = {cell: first.setdefault(fold(cell), cell) for cell in dict.fromkeys(cells)}
        self.cells = [spelling[cell] for cell in cells]
        self.found = [label for label in first.values() if label]

    @cached_property
    def controls(self) -> list[str]:
        # In "ko_vs_control", the rows are the knockout's.
        return [
            label
            for label in self.found
            if says_control(VERSUS.split(label)[0])
            and not (self._names and self._names.find(label))
        ]

    @cached_property
    def named(self) -> dict[str, set[str]]:
        """The nodes that each condition is named after."""
        names = self._names
        return {label: nodes_named(label, names) if names else set() for label in self.found}

    @cached_property
    def _records(self) -> dict[str, list[int]]:
        records = defaultdict(list)
        for record, cell in enumerate(self.cells):
            records[cell].append(record)
        return records

    def records(self, *labels: str) -> list[int]:
        return [record for label in labels for record in self._records[label]]

    def find(self, text: str) -> str | None:
        return self._spellings.get(fold(text)) or None

    def resolve(self, text: str, key: str) -> str:
        if label := self.find(text):
            return label
        raise self.question(f"has no rows of {quote(text)}", key)

    def question(self, problem: str, key: str, likely: Sequence[str] = ()) -> InputError:
        return OpenChoiceError(
            f"{self.file} {problem}. Under {quote(self.column)} it has "
            f"{some(self.found, MOST_SHOWN)}. Name the {key} with {option(key)}"
            + ("." if likely else f", and its column with {option('column')} if it is another."),
            key,
            likely,
        )

    def treated(self, perturbed: Sequence[str], controls: Collection[str]) -> list[str]:
        """The conditions named after the perturbed nodes, or else the only one there is."""
        candidates = [label for label in self.found if label not in (controls or self.controls)]
        fitting = [label for label in candidates if self.named[label] == set(perturbed)]
        fitting = [label for label in fitting if fold(label) in map(fold, perturbed)] or fitting
        if len(fitting) == 1 or self._are_guides(fitting):
            return fitting
        if heading(self.column) in known.SAMPLE_NAME:  # "length", beside WT_1 and KO_1, is none.
            candidates = [c for c in candidates if len(self._records[c]) > 1] or candidates
        if len(candidates) == 1:
            return candidates
        possible = [label for label in candidates if self.named[label] <= set(perturbed)]
        problem = f"does not say in which rows {listed(perturbed)} changed"
        raise self.question(problem, "condition", fitting or possible)

    def control(self, treated: Sequence[str], kept: Sequence[str] = ()) -> list[str]:
        """The conditions that can be the control, if there is no choice among them."""
        others = [label for label in self.found if label not in treated]
        perturbed = set().union(*(self.named[label] for label in treated))
        strangers, usual = self.strangers(treated), self._controls_of_its_kind(treated[0])
        # Beside "Ins + inhibitor", the control may be "Insulin".
        candidates = [
            label
            for label in others
            if label in usual
            or (_is_part_of(label, treated[0]) and not self.named[label] & perturbed)
        ]
        if len(candidates) == 1 or self._are_guides(candidates):
            return candidates
        is_alone = not candidates and len(others) == 1 and others == strangers
        if is_alone and _words(others[0]).isdisjoint(known.ASSAY_CONTROL):
            return others
        candidates = candidates or [label for label in others if not self.named[label]]
        if kept and all(self.find(text) in candidates for text in kept):
            return [self.resolve(text, "control") for text in kept]
        raise self.question("does not say which rows are the controls", "control", candidates)

    def strangers(self, used: Sequence[str]) -> list[str]:
        """The other conditions that neither name a node nor are called a control."""
        taken = {*used, *self.controls}
        return [label for label in self.found if label not in taken and not self.named[label]]

    def scrambled_for(self, treated: str) -> list[str]:
        """The non-targeting controls of the same kind, if it is an siRNA, shRNA or guide."""
        kind = _RNA.search(treated)
        return [c for c in self.controls if kind and _rna_in(c) in (kind[0], "scr")]

    def _controls_of_its_kind(self, treated: str) -> list[str]:
        """In a table of drugs and knockdowns, the solvent is not the knockdown's control."""
        unspecified = [c for c in self.controls if heading(c) in known.PLAIN_CONTROL]
        if scrambled := self.scrambled_for(treated):
            return scrambled + unspecified
        if says_knockdown(treated):
            # Beside "untreated", siLuc may be the control, or another gene's knockdown.
            rivals = [] if unspecified else filter(SILENCED.match, self.strangers([treated]))
            return [*self.controls, *rivals] if self.controls else []
        may_be_rna = _rna_in(treated) or fold(treated) in map(fold, self.named[treated])
        if not may_be_rna and any(_RNA.search(c) for c in self.found if c not in self.controls):
            return [c for c in self.controls if not _rna_in(c)] or self.controls
        return self.controls

    def _are_guides(self, labels: Sequence[str]) -> bool:
        """Whether the labels differ only in the number of a guide or an siRNA, not of a dose."""
        matches = [_GUIDE.fullmatch(fold(label)) for label in labels]
        by_heading = heading(self.column).endswith(("guide", "rna"))
        stems = {
            match[1] if match and (by_heading or match[2] or _LOWERING.match(label)) else None
            for match, label in zip(matches, labels, strict=True)
        }
        return len(stems) == 1 and None not in stems

    def crosses(self, other: "Conditions") -> bool:
        """Whether neither column merely subdivides the other."""
        pairs = set(zip(self.cells, other.cells, strict=True))
        return len(pairs) > max(len(set(self.cells)), len(set(other.cells)))


def find_conditions(
    file: str,
    labels: Labels,
    column: str | None,
    given: Sequence[str],
    names: NameIndex | None = None,
) -> Conditions | None:
    """The column that holds the ``given`` conditions, or else the one that can hold conditions."""
    if column is not None:
        parts = [column] if fold(column) in map(fold, labels) else column.split(",")
        parts = [chosen(part, list(labels), "column", file) for part in parts]
        rows = zip(*(labels[part] for part in parts), strict=True)
        return Conditions(file, ",".join(parts), [" ".join(row).strip() for row in rows], names)
    candidates = [
        Conditions(file, text, cells, names)
        for text, cells in labels.items()
        if heading(text) in known.CONDITION
        or (heading(text) not in known.BOOKKEEPING and text and not is_numeric(cells))
        if len(set(cells)) <= _MOST_CONDITIONS
    ]
    candidates = list(filter(_could_be_conditions, candidates))
    rest = {text: labels[text] for text in labels if all(c.column != text for c in candidates)}
    from_samples = _from_sample_names(file, rest, names)
    is_unsaid = not any(_is_called_so(each) or each.controls for each in candidates) or not all(
        any(each.find(text) for each in candidates) for text in given
    )
    candidates += [each for each in from_samples if is_unsaid or _names_nodes(each)]

    def fit(each: Conditions) -> tuple[int, bool]:
        return sum(bool(each.find(text)) for text in given), len(each.found) > 1

    def sign(each: Conditions) -> tuple[bool, bool, bool]:
        return _names_nodes(each, given), _is_called_so(each), bool(each.controls)

    if not candidates:
        return None
    best = max(candidates, key=lambda each: (fit(each), sign(each)))
    rivals = [
        each
        for each in candidates
        if fit(each) == fit(best) and each.cells != best.cells
        if sign(each) == sign(best) or (all(sign(each)[1:]) and each.crosses(best))
    ]
    if rivals:
        found = "; ".join(f"{quote(each.column)} ({some(each.found)})" for each in [best, *rivals])
        raise OpenChoiceError(
            f"{file} has several columns that could hold the conditions: {found}. "
            f"Name one with {option('column')}, or several with commas between.",
            "column",
            [*(columns := [each.column for each in [best, *rivals]]), ",".join(columns)],
        )
    return best


def nodes_named(label: str, names: NameIndex) -> set[str]:
    """The nodes in a label such as Mek, siMEK, MEK_KO or Raf+Mek."""
    return {whole} if (whole := names.find(label)) else {m[0] for m in _mentions(label, names)}


def nodes_perturbed_in(title: str, names: NameIndex, measured: NameIndex) -> set[str]:
    """The nodes that a title shows as perturbed. A bare name may be what was ``measured``."""
    mentions = _mentions(title, names)
    return {node for node, text, is_marked in mentions if is_marked or not measured.find(text)}


def _mentions(label: str, names: NameIndex) -> Iterator[tuple[str, str, bool]]:
    """Each node in a label, its spelling, and whether a word beside it says "perturbed"."""
    label = VERSUS.sub(" vs ", label[:_LONGEST_LABEL])
    words = list(_WORD.finditer(label))
    start = 0
    while start < len(words):
        # The longest run of words goes first, since a name such as ir_1 is several words.
        for end in range(len(words), start, -1):
            text = label[words[start].start() : words[end - 1].end()]
            # MK-2206 is MK2206, but "ERK 1" need not be ERK1.
            joined = "".join(_WORD.findall(text))
            bare = _REAGENT.fullmatch(fold(text))
            node = names.find(joined if names.is_alias(joined) else text)
            if node := node or (bare and names.find(bare[1])):
                beside = words[max(start - 1, 0) : start] + words[end : end + 1]
                is_marked = any(_PERTURBING.fullmatch(fold(word[0])) for word in beside)
                is_compared = any(word[0] == "vs" for word in beside) and says_control(label)
                yield node, text, is_marked or is_compared
                break
        start = end


def puts_control_first(title: str, perturbed: Collection[str], names: NameIndex) -> bool | None:
    """Whether a comparison reads as "WT vs KO" or "DMSO-drug" do; None if the title is none."""

    def is_ours(side: str) -> int:
        """2 if it names a perturbed node, and 1 if it only speaks of a knockdown."""
        named = nodes_named(side, names).intersection(perturbed)
        return 2 if named else says_knockdown(side) and not says_control(side)

    if len(sides := VERSUS.split(title)) > 1:
        first, second = sides[:2]
        return says_control(first) > says_control(second) or is_ours(second) > is_ours(first)
    for word in _WORD.finditer(title[:_LONGEST_LABEL]):
        if says_control(word[0]):
            before, after = title[: word.start()], title[word.end() :]
            opens = not before or (before[-1] in " (" and after.lstrip(" )")[:1] in set("-/_"))
            return not is_ours(before) and (opens or is_ours(after) > 0)
    return None


def says_control(label: str) -> bool:
    words = [heading(label), *_words(label)]  # WT1 is a gene.
    stems = {re.sub(r"^s[ihg]|(?<=s[ihg]nt)c\d*$|(?<!wt)\d+$", "", word) for word in words}
    return not stems.isdisjoint(known.CONTROL) and stems.isdisjoint(known.ASSAY_CONTROL)


def says_knockdown(label: str) -> bool:
    return bool(_LOWERING.search(label))


def says_perturbed(label: str) -> bool:
    """Whether a label such as "KO" or "treated" could be any experiment's."""
    general = {"treated", *known.CONDITION}
    return any(word in general or _PERTURBING.fullmatch(word) for word in _words(label))


def _words(label: str) -> set[str]:
    return set(_WORD.findall(fold(label)))


def _rna_in(label: str) -> str | None:
    """What may mark a label as an RNA's, in any case: "si", "sh", "sg", or else "scr"."""
    found = re.search(r"(?<![a-z])s[ihg]", fold(label))
    return found[0] if found else "scr" if re.search("scr|non.?targ", fold(label)) else None


def _is_part_of(label: str, whole: str) -> bool:
    """Whether a longer label has each word of this one, in full or cut short."""
    ours, theirs = _words(label), _words(whole)
    short = tuple(word for word in theirs if len(word) > 2 and word.isalpha())
    return len(ours) < len(theirs) and all(w in theirs or w.startswith(short) for w in ours)


def _is_called_so(conditions: Conditions) -> bool:
    return heading(conditions.column) in known.CONDITION


def _names_nodes(conditions: Conditions, given: Sequence[str] = ()) -> bool:
    """Whether a column tells by itself which rows are whose, and which are the controls."""
    return bool(conditions.controls or given) and any(conditions.named.values())


def _could_be_conditions(conditions: Conditions) -> bool:
    """Whether a column is called so, repeats its labels, or names a node as a screen's does."""
    found = len(conditions.found)
    if heading(conditions.column) in known.SAMPLE_NAME and len(conditions.controls) > 1:
        return False  # WT 1 and WT 2 are samples.
    if _is_called_so(conditions) or 2 * found <= len(conditions.cells):
        return found > 0
    return bool(conditions.controls or found >= SCREEN_SIZE) and any(conditions.named.values())


def _from_sample_names(file: str, labels: Labels, names: NameIndex | None) -> list[Conditions]:
    """The conditions in sample names such as WT_1, WT_2, KO_1 and KO_2."""
    for text, cells in labels.items():
        if heading(text) not in known.SAMPLE_NAME or is_numeric(cells):
            continue
        if len(distinct := set(cells)) > _MOST_CONDITIONS:
            continue
        for pattern in _REPLICATES:
            stems = {cell: _without_replicate(cell, pattern, names) for cell in distinct}
            # R and pandas number only the repeats: U0126, U0126.1.
            stems |= {stem: stem for stem in stems.values()}
            conditions = Conditions(file, text, [stems[cell] for cell in cells], names)
            sizes = Counter(conditions.cells).values()
            if 2 * sum(size > 1 for size in sizes) > max(2, len(sizes) / 2):
                return [conditions]
        # A screen has one sample of each perturbation.
        if (whole := Conditions(file, text, cells, names)).controls or any(whole.named.values()):
            return [whole]
    return []


def _without_replicate(sample: str, pattern: re.Pattern[str], names: NameIndex | None) -> str:
    """A sample's name without its last number, unless that is part of a node's, as in siMAPK3."""
    match = pattern.fullmatch(sample[:_LONGEST_LABEL])
    if not match or (names and nodes_named(sample, names) - nodes_named(match[1], names)):
        return sample
    return match[1]
