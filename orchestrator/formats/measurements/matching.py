"""Which column or row of a table measures which node."""

import re
from collections.abc import Sequence

from orchestrator.errors import InputError
from orchestrator.formats.measurements import headings as known
from orchestrator.formats.measurements.choices import UnusableError, chosen, question
from orchestrator.formats.measurements.conditions import SILENCED, says_control
from orchestrator.formats.measurements.grid import Grid, is_numeric
from orchestrator.formats.names import NameIndex, fold
from orchestrator.formats.table.cells import heading
from orchestrator.formats.table.excel_damage import ADVICE
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import mention, option
from orchestrator.wording import listed

CT_AFFIX = re.compile(r"^c[tq][\s_.:-]+|[\s_.-]+c[tq]$|\s*[(\[]c[tq][)\]]$", re.I)
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
# PTEN is no form of TEN, but pAKT, P-Akt, AKT1/2 and AKT_pS473 are forms of AKT.
_FORM = re.compile(
    r"^(?:(?i:phospho|total|cleaved)[\W_]*|[pPt][\W_]+|p(?=[A-Z]))"
    r"|[\W_]+(?:p?(?:[STY]|Ser|Thr|Tyr)\d+|(?i:phospho|total)).*|\d(?:/\d)+\b.*"
)
_PERTURBING = re.compile("guide|grna|s[ih]rna|perturb|knock|^k[od](?:gene)?$")
# A genome's other genes are not worth a search for near misses.
_MOST_TO_OFFER = 200


class Matches:
    """The nodes among the names in a table. ``values`` are the names that the user picked."""

    def __init__(
        self, file: str, found: Sequence[str], names: NameIndex, values: Sequence[str]
    ) -> None:
        self._found, self._names = found, names
        self._picked = picked = {chosen(text, found, "value", file) for text in values}
        measuring: dict[str, list[int]] = {}
        forms: dict[str, list[int]] = {}
        for index, name in enumerate(found):
            if node := node_in(name, names):
                measuring.setdefault(node, []).append(index)
            elif node := node_in(_FORM.sub("", name), names):
                (measuring if name in picked else forms).setdefault(node, []).append(index)
            elif name in picked:
                raise no_nodes(file, [name], names)
        if not measuring:
            raise no_nodes(file, found, names)
        self.places: dict[str, int | None] = {}
        """Where each node is, or None if it is listed more than once."""
        for node, places in measuring.items():
            rivals = (
                [place for place in places if found[place] in picked]
                or [place for place in places if names.is_alias(found[place])]
                or places + forms.get(node, [])
            )
            if len(spellings := {fold(found[place]): found[place] for place in rivals}) > 1:
                problem = f"{file} measures {node} in several forms."
                raise question(problem, "value", list(spellings.values()))
            self.places[node] = rivals[0] if len(rivals) == 1 else None
        if set(self.places.values()) == {None}:
            raise UnusableError(
                f"{file} lists {some(list(self.places))} more than once. If it holds several "
                f"comparisons, name the column that tells them apart with {option('column')}."
            )
        # Another form of a node is no stranger, and says nothing about the background.
        taken = {place for each in (measuring, forms) for p in each.values() for place in p}
        self._unused = [i for node, p in forms.items() if node not in measuring for i in p]
        self.others = [index for index, name in enumerate(found) if name and index not in taken]

    def renamed(self) -> list[str]:
        """Words on the names that were taken for nodes by an alias or a choice, if any were."""
        names = {node: self._found[i] for node, i in self.places.items() if i is not None}
        pairs = [
            f"{quote(name)} as {node}"
            for node, name in names.items()
            if name in self._picked or self._names.is_alias(name)
        ]
        return [listed(pairs, 4)] if pairs else []

    def notes(self, references: Sequence[str] = ()) -> list[str]:
        names = (self._found[place] for place in sorted(self._unused + self.others))
        strangers, notes = [name for name in names if name not in references], []
        if strangers:
            offer = _offer(strangers, self._names, list(self.places))
            notes.append(f"Not nodes of the graph, so left out: {some(strangers)}.{offer}")
        if damaged := [node for name in strangers for node in self._names.before_excel(name)]:
            notes.append(f"Excel seems to have made dates or numbers of {some(damaged)}. {ADVICE}")
        if repeated := [node for node, place in self.places.items() if place is None]:
            notes.append(f"Listed more than once, so unclear: {some(repeated)}. Keep one of each.")
        return notes


def node_in(text: str, names: NameIndex) -> str | None:
    """The node that a name stands for, with or without a unit."""
    return names.find(text) or names.find(CT_AFFIX.sub("", text)) or names.find(_UNIT.sub("", text))


def no_nodes(
    file: str, found: Sequence[str], names: NameIndex, more: Sequence[str] = ()
) -> InputError:
    offer = _offer([*found, *more][:_MOST_TO_OFFER], names, ())
    return InputError(
        f"{file} measures no node of the graph: it has {some(list(filter(None, found)), 8)}."
        + (offer or f" Use the graph's names, or amend with the table's as {option('aliases')}.")
    )


def _offer(strangers: Sequence[str], names: NameIndex, measured: Sequence[str]) -> str:
    """The aliases that the user may want, for nodes that the table does not yet measure."""
    likely: dict[str, str] = {}
    for name in strangers if len(strangers) <= _MOST_TO_OFFER else ():
        plain = _UNIT.sub("", _FORM.sub("", name))
        words = re.split(r"[\W_]+", plain) + re.findall(r"\((\w+)\)$", name)
        inside = (names.find(word) for word in [plain, re.sub(r"\W", "", plain), *words])
        near = filter(None, inside if measured else [*inside, *names.nearest(plain, 0.8)])
        taken = {*measured, *likely.values()}
        if not SILENCED.match(name) and (node := next((n for n in near if n not in taken), None)):
            likely[name] = node
    if not likely:
        return ""
    guesses = listed(f"{quote(name)} is {node}" for name, node in likely.items())
    return f" If {guesses}, say so with {mention('amend', aliases=likely, reason='...')}."


def is_perturbing(text: str) -> bool:
    """Whether a heading rules out that the names below it were measured."""
    return heading(text) in known.CONDITION or bool(_PERTURBING.search(heading(text)))


def naming_column(grid: Grid, names: NameIndex, conditions: str | None = None) -> int | None:
    """The column that says which node a row measures, and not which one was perturbed."""
    plain = list(map(heading, grid.headings))
    found = {}
    for index, cells in enumerate(grid.columns):
        if is_perturbing(grid.headings[index]):
            continue
        is_text = index == 0 or plain[index] in known.VARIABLE or not is_numeric(cells)
        if is_text and fold(grid.headings[index]) != fold(conditions or "\0"):
            labels = set(cells)
            nodes = {node_in(_FORM.sub("", c), names) or names.find(c) for c in labels} - {None}
            if nodes and (plain[index] in known.VARIABLE or not any(map(says_control, labels))):
                found[index] = len(nodes)
            elif nodes:
                found[index] = 0
    headed = (index for word in known.VARIABLE for index in found if plain[index] == word)
    best = next(headed, max(found, key=found.__getitem__, default=None))
    # Beside "gene", a column "target" names what was perturbed.
    for other in (i for i in found if found[i] and plain[i] not in known.TARGET + known.SAMPLE):
        assert best is not None
        is_list = plain[best] in known.GENE and len(set(grid.columns[best])) == len(grid.rows)
        if is_list and plain[other] not in known.VARIABLE and "measured" not in plain[other]:
            continue
        pairs = set(zip(grid.columns[best], grid.columns[other], strict=True))
        is_rival = grid.headings[other].partition(".")[0] != grid.headings[best]
        if is_rival and any(len({names.find(a), names.find(b)} - {None}) > 1 for a, b in pairs):
            raise question(
                f"Two columns of {grid.file} hold nodes. One says what was measured, and the other "
                "what was perturbed. Name the second.",
                "column",
                [grid.headings[other], grid.headings[best]],
            )
    return best
