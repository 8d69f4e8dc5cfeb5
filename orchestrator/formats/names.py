"""Node names, and finding the node that someone meant to type."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Context, Decimal
from functools import cached_property

from orchestrator.formats.limits import MAX_NAME_LENGTH
from orchestrator.formats.table import excel_damage
from orchestrator.formats.wording import quote, refusal, some

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")
_PAIR_SEPARATOR = re.compile(r"[,，、]|[-－]{1,2}[>＞]|→")
_ENSEMBL_VERSION = re.compile(r"^(ens[a-z]*\d{6,})\.\d+$")
# Suggestions scan every name, so a file full of wrong names gets only so many.
_MOST_COMPARISONS = 200_000


def check_name(name: str, where: str) -> str:
    """The name without its outer spaces; refused if nothing is left or it cannot be shown."""
    if isinstance(name, excel_damage.Damaged):
        raise refusal(where, name.problem)
    # A no-break space comes with pasted text, and nobody can see that it differs.
    name = name.strip().replace("\xa0", " ")
    if not name:
        raise refusal(where, "a node has an empty name. Give it one.")
    if len(name) > MAX_NAME_LENGTH:
        raise refusal(
            where,
            f"the name {quote(name)} is longer than {MAX_NAME_LENGTH:,} characters. "
            "Look for a missing quotation mark or separator.",
        )
    if _CONTROL.search(name):
        raise refusal(
            where,
            f"the name {quote(name)} holds a line break, tab or other control character. "
            "Remove it.",
        )
    return name


def fold(name: str) -> str:
    """What is left of a name when case, outer spaces and Unicode spelling are set aside."""
    if name.isascii():
        return name.strip().lower()
    plain = unicodedata.normalize("NFKC", _INVISIBLE.sub("", name)).casefold()
    return unicodedata.normalize("NFKC", plain).strip()


def in_quotes(name: str) -> str:
    """A name quoted as CSV does it, which `NameIndex` understands inside a pair."""
    return '"' + name.replace('"', '""') + '"'


def unquoted(text: str) -> str:
    if len(text) > 2 and text[0] == text[-1] == '"':
        return text[1:-1].replace('""', '"')
    return text


class NameIndex:
    """The nodes of a graph, looked up the way people type them."""

    def __init__(self, nodes: Iterable[str], aliases: Mapping[str, str] | None = None) -> None:
        self._nodes = frozenset(nodes)
        pairs = (aliases or {}).items()
        self._aliases = {fold(alias): node for alias, node in pairs if node in self._nodes}
        self._comparisons = 0

    def with_aliases(self, aliases: Mapping[str, str]) -> "NameIndex":
        return NameIndex(self._nodes, {**aliases, **self._aliases})

    def is_alias(self, text: str) -> bool:
        return fold(text) in self._aliases

    def find(self, text: str) -> str | None:
        """The one node that the text names, if there is just one."""
        if text in self._nodes:
            return text
        if text.strip() in self._nodes:
            return text.strip()
        alike = self._by_fold.get(key := fold(text), [])
        if not alike and key.startswith("ens"):
            key = key if key in self._aliases else _ENSEMBL_VERSION.sub(r"\1", key)
            alike = self._by_ensembl_id.get(key, [])
        return alike[0] if len(alike) == 1 else self._aliases.get(key)

    def resolve(self, text: str, where: str = "") -> str:
        """The one node that the text names; else an error that suggests what was meant."""
        node = self.find(text)
        if node is None:
            raise refusal(where, self._why_unknown(text))
        return node

    def split_pair(self, text: str, where: str = "") -> tuple[str, str]:
        """The two nodes of ``cause,effect``, ``cause->effect`` or ``cause→effect``."""
        pair = self.split(text, _PAIR_SEPARATOR, where)
        if pair is None:
            raise refusal(
                where,
                f"{quote(text)} is not a pair of nodes. "
                "Type two names with a comma between them, as in cause,effect.",
            )
        return pair[0], pair[2]

    def split(
        self, text: str, separator: re.Pattern[str], where: str = ""
    ) -> tuple[str, str, str] | None:
        """A node, the separator and a node; None if no separator stands between two texts.

        Names may hold the separator themselves, so every place where it occurs is tried.
        """
        if len(text) > 5 * MAX_NAME_LENGTH:
            return None
        cuts = [
            (text[:start].strip(), match.group(), text[match.end() :].strip())
            for start in range(len(text))
            if (match := separator.match(text, start))
        ]
        cuts = [cut for cut in cuts if cut[0] and cut[2]]
        if not cuts:
            return None
        for lookup in (self._exactly, self._loosely):
            readings = {
                (first, mark, second)
                for left, mark, right in cuts
                if (first := lookup(left)) and (second := lookup(right))
            }
            if len(readings) == 1:
                return readings.pop()
            if readings:
                ways = " or as ".join(f"{quote(a)} and {quote(b)}" for a, _, b in sorted(readings))
                raise refusal(
                    where,
                    f"{quote(text)} can be read as {ways}. Put each name in double quotes.",
                )
        left, _, right = max(cuts, key=lambda cut: any(map(self._loosely, cut[::2])))
        raise refusal(where, self._why_unknown(unquoted(right if self._loosely(left) else left)))

    def could_mean(self, text: str) -> bool:
        """Whether the text is a node's name, in any case, or may hide one after Excel's work."""
        is_lost = isinstance(text, excel_damage.ErrorValue | excel_damage.UnsavedFormula)
        return is_lost or fold(text) in self._by_fold or bool(self.before_excel(text))

    def before_excel(self, text: str) -> list[str]:
        """The nodes that Excel would have turned into this date or number."""
        number = excel_damage.number_shown_by(text)
        keys = [*excel_damage.dates_shown_by(text), excel_damage.date_counted_by(text), number]
        if number is not None and isinstance(excel_damage.marked(text), excel_damage.RoundedNumber):
            shown = Context(prec=len(number.as_tuple().digits))
            keys += [
                k for k in self._by_damage if isinstance(k, Decimal) and shown.plus(k) == number
            ]
        return sorted({node for key in keys for node in self._by_damage.get(key, ())})

    def _exactly(self, text: str) -> str | None:
        return next((name for name in (unquoted(text), text) if name in self._nodes), None)

    def _loosely(self, text: str) -> str | None:
        return self._exactly(text) or self.find(unquoted(text)) or self.find(text)

    def _why_unknown(self, text: str) -> str:
        damage = text.problem if isinstance(text, excel_damage.Damaged) else None
        if not (text := text.strip()):
            return "a node's name is missing. Fill it in."
        if alike := self._by_fold.get(fold(text)):
            return f"{quote(text)} could be any of {some(alike)}. Type the name exactly."
        unknown = f"{quote(text)} is not a node of the graph."
        is_date = bool(excel_damage.dates_shown_by(text))
        if originals := self.before_excel(text):
            return (
                f"{unknown} Excel has probably turned {' or '.join(map(quote, originals[:3]))} "
                f"into a {'date' if is_date else 'number'}. {excel_damage.ADVICE}"
            )
        if damage:
            return damage
        if is_date:
            return f"{unknown} Excel may have turned a name into this date. {excel_damage.ADVICE}"
        if nearest := self.nearest(text):
            unknown += f" Did you mean {' or '.join(map(quote, nearest))}?"
        else:
            unknown += " Check the spelling against the graph."
        if "?" in text:
            unknown += ' Excel writes ? for Greek letters unless you save as "CSV UTF-8" or .xlsx.'
        return unknown

    def nearest(self, text: str, likeness: float = 0.6) -> list[str]:
        if self._comparisons > _MOST_COMPARISONS:
            return []
        self._comparisons += len(self._by_fold)
        close = difflib.get_close_matches(fold(text), self._by_fold, 3, likeness)
        return [node for key in close for node in self._by_fold[key]][:3]

    @cached_property
    def _by_fold(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for node in sorted(self._nodes):
            index.setdefault(fold(node), []).append(node)
        return index

    @cached_property
    def _by_ensembl_id(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for key, nodes in self._by_fold.items():
            index.setdefault(_ENSEMBL_VERSION.sub(r"\1", key), []).extend(nodes)
        return index

    @cached_property
    def _by_damage(self) -> defaultdict[object, list[str]]:
        index: defaultdict[object, list[str]] = defaultdict(list)
        for node in self._nodes:
            key = excel_damage.date_made_from(node) or excel_damage.number_shown_by(node)
            if key is not None:
                index[key].append(node)
        return index
