"""Finding the header of an edge table, if it has one, and the two columns that name the nodes."""

import re
from dataclasses import dataclass, replace
from itertools import dropwhile, permutations, takewhile

from orchestrator.errors import InputError
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import Kind
from orchestrator.formats.graph.vocabulary import KIND_OF, is_relation, meaning_of
from orchestrator.formats.graph.weights import SYMMETRIC_SCORE
from orchestrator.formats.table.cells import Row, heading, margin, number_in
from orchestrator.formats.table.reader import Table, numbered_headings
from orchestrator.formats.wording import quote, some
from orchestrator.remedies import option
from orchestrator.wording import listed

_CAUSES = (
    "from cause source parent regulator tf upstream tail src fromnode sourcenode "
    "sourcegenesymbol sourcegene regulatorygene subject"
)
_EFFECTS = (
    "to effect target child downstream head dst destination tonode targetnode "
    "targetgenesymbol targetgene dest object"
)
ENDS = {"from": _CAUSES.split(), "to": _EFFECTS.split()}
# Kinase–substrate tables and RegulonDB, which numbers its headings. They pair with no others.
_DATABASE_ENDS = {
    "from": ["kinase", "enzyme", "2regulatorname", "regulatorname"],
    "to": ["substrate", "5regulatedname", "5regulatedgenename", "regulatedname"],
}
# The headings that help to tell the delimiter and the worksheet.
VOCABULARY = {role: ENDS[role] + _DATABASE_ENDS[role] for role in ENDS}
VOCABULARY["other"] = ["node1", "node2", "type", "interaction", "weight"]

# What a pair of numbered headings may be about, the likeliest to hold the nodes' names first.
_SYMMETRIC = (
    r"(?:official|gene)symbol(?:interactor)?|(?:preferred|gene)name",
    r"(?:node|gene|protein|entity|interactor|participant|partner|molecule|variable|var"
    r"|vertex|feature|item|name|symbol)(?:name|id)?",
)
_UNORDERED = ({"bait", "prey"}, {"row", "col"}, {"row", "column"})
# What R, pandas and Excel put above columns that have no heading.
_MADE_UP = re.compile(r"0 1|(v|x|col|column|field)([01]) \1[12]")
# These are headings wherever they stand, unless they recur as nodes. SRC and TF are genes too.
_HEADING_WORDS = {*ENDS["from"], *ENDS["to"], "gene", "node", "protein"} - {"src", "dst", "tf"}
# Headings that are short enough to pass for a symbol.
_SHORT_HEADINGS = re.compile(
    "von|nach|zu|ziel|de|vers|para|da|van|naar|od|do|fra|til|till|syy|gen|in|out|end|orig"
    "|pre|post|reg|tgt|tar|lhs|rhs"
)
# Punctuation, decimals, a bracket without its partner, Boolean rules, and "key: value".
_NOT_IN_NAMES = re.compile(
    r"^[=(){}\[\]]+$|[{};]$|^[(\[]?-?[0-9]*[.,][0-9]+[)\]]*$"
    r"|^[^(\[]*[)\]]|[(\[][^()\[\]]*$|(?:^|[&|] ?)!\w|\w [&|] \w|\w: \w"
)
_SAMPLE_ROWS = 2000
_CYTOSCAPE = {"name": ["name", "sharedname"], "interaction": ["interaction", "sharedinteraction"]}


@dataclass(frozen=True)
class Layout:
    """The rows of edges, the columns of their two ends, and what their order says."""

    rows: list[Row]
    first: int
    second: int
    headings: list[str]
    order: Kind = "directed"
    is_headed: bool = True


def layout_of(table: Table, builder: GraphBuilder) -> Layout:
    has_header = builder.reading.header
    if has_header is not False and (layout := _headed(table, builder)):
        return layout
    rows = [row for row in table.without_title() if not _is_comment(row[1], table)]
    indent = margin(rows)
    # R and pandas number the rows, and leave that column without a heading.
    is_numbered = bool(rows and not rows[0][1][indent]) and all(
        cells[0].isdigit() for _, cells in rows[1:]
    )
    # R's write.table leaves out even the empty cell above the numbers.
    if len(rows) > 1 and all(
        len(cells) == len(rows[0][1]) + 1 and cells[0] == str(count)
        for count, (_, cells) in enumerate(rows[1:], 1)
    ):
        rows, is_numbered = [(rows[0][0], ["", *rows[0][1]]), *rows[1:]], True
    if indent := 1 if is_numbered else indent:
        rows = [(number, cells[indent:]) for number, cells in rows]
    if not rows or len(rows[0][1]) < 2:
        raise _no_graph(builder)
    if has_header is not False and (layout := _symmetric(rows, builder, surely=is_numbered)):
        return layout
    top = rows[0][1]
    is_made_up = _MADE_UP.fullmatch(" ".join(map(heading, top[:2]))) and len(rows) > 1
    if has_header is not False and is_made_up and (is_numbered or not _are_nodes(top[:2], rows)):
        return _bare(table, rows[1:], builder)
    if has_header:
        rows = _aligned(table, top, rows[1:], builder)
        columns = _columns_by_content(rows) if len(top) == 3 else None
        # The relation may stand between the two ends.
        return Layout(rows, 0, columns[0] if columns else 1, top, "unstated")
    if has_header is None:
        _ask_if_headed(table, rows, builder)
    return _bare(table, rows, builder)


def _headed(table: Table, builder: GraphBuilder) -> Layout | None:
    """The layout under headings that say which end is the cause."""
    header = table.header(ENDS, ENDS)
    # Beside a kinase and its substrate, "source" is a database and "effect" a sign.
    if header is None or heading(table.rows[header.index][1][header.columns["to"]]) == "effect":
        # A licence may take more lines than a header is looked for in.
        body = replace(table, rows=list(dropwhile(lambda row: row[1][0][:1] == "#", table.rows)))
        if found := body.header(_DATABASE_ENDS, ENDS):
            table, header = body, found
    if header is None:
        return _from_cytoscape(table, builder)
    titles = table.rows[header.index][1]
    headings = [heading(cell) for cell in titles]
    first, second = header.columns["from"], header.columns["to"]
    if headings[second] == "effect" and "cause" not in headings:
        # In "source,effect,target" the effect is a sign, and the pair is source and target.
        second = next((headings.index(w) for w in ENDS["to"][2:] if w in headings), second)
        # In "gene1,gene2,effect,source" the source is a database.
        if headings[second] == "effect" and _symmetric_pair(titles):
            return None
    rows = _aligned(table, titles, table.below(header), builder)
    # Correlations and STRING's scores have no direction, though R heads their ends from and to.
    is_plain = headings[first] in ("from", "source")
    is_correlated = is_plain and any(map(SYMMETRIC_SCORE.search, headings))
    order: Kind = "unstated" if is_correlated else "directed"
    return Layout(rows, first, second, titles, order)


def _from_cytoscape(table: Table, builder: GraphBuilder) -> Layout | None:
    """Cytoscape's edge table has both ends in one cell, as "A (activates) B"."""
    header = table.header(_CYTOSCAPE, _CYTOSCAPE)
    if header is None:
        return None
    rows = []
    for number, cells in table.below(header):
        text, relation = (header.cell(cells, role) for role in _CYTOSCAPE)
        ends = text.replace("\xa0", " ").split(f" ({relation}) ")
        if len(ends) != 2:
            raise builder.refusal(
                f"{quote(text)} is not an edge as Cytoscape names it: source (interaction) "
                "target. Export the network as SIF or GraphML instead.",
                number,
            )
        rows.append((number, [*ends, *cells]))
    rest = ["" if heading(t) in _CYTOSCAPE["name"] else t for t in table.rows[header.index][1]]
    return Layout(rows, 0, 1, ["source", "target", *rest])


def _symmetric(rows: list[Row], builder: GraphBuilder, *, surely: bool) -> Layout | None:
    """The layout under headings such as gene1 and gene2, which give no direction."""
    top = rows[0][1]
    pair = _symmetric_pair(top)
    if pair is None:
        return None
    if top[0] == "PARTICIPANT_A":  # Pathway Commons lists the nodes under the edges.
        rows = list(takewhile(lambda row: row[1][0] != "PARTICIPANT", rows))
    surely |= len(rows) == 1 and len(top) > 3  # A download without rows is not one edge.
    if not (surely or builder.reading.header) and _are_nodes([top[i] for i in pair], rows):
        return None
    return Layout([row for row in rows[1:] if row[1] != top], *pair, top, "unstated")


def _symmetric_pair(titles: list[str]) -> tuple[int, int] | None:
    words = [heading(title) for title in titles[:100]]
    pairs = list(permutations(range(len(words)), 2))
    alike = [(i, j) for i, j in pairs if words[i][:-1] == words[j][:-1]]
    numbered = [(i, j) for i, j in alike if numbered_headings(words[i], words[j], any_word=True)]
    for about in _SYMMETRIC:
        for i, j in numbered:
            stem = words[i][:-1]
            # With a gene3 too, this is a table of measurements.
            if re.fullmatch(about, stem) and {f"{stem}3", f"{stem}c"}.isdisjoint(words):
                return i, j
    return next(((i, j) for i, j in pairs if {words[i], words[j]} in _UNORDERED), None)


def _aligned(table: Table, titles: list[str], rows: list[Row], builder: GraphBuilder) -> list[Row]:
    """The rows, with each cell under its heading."""
    if rows and re.fullmatch("[-:]{6,}", "".join(rows[0][1])):
        rows = rows[1:]  # Markdown rules off the header.
    longer = [row for row in rows if len(row[1]) > len(titles)]
    if longer and len(longer) == len(rows) and _are_row_numbers(rows, 0):
        return [(number, cells[1:]) for number, cells in rows]  # R gives its numbers no heading.
    if longer and not _are_row_numbers(rows, -1):
        for number, cells in longer:
            # After a comma or space the cell may be part of a name. Or it may say "no arc".
            is_harmless = meaning_of(cells[-1]).claim in (None, "unknown", "acts")
            if table.delimiter in (",", " ") or number_in(cells[-1]) == 0 or not is_harmless:
                raise builder.refusal(
                    "the row has more cells than the header. Put quotation marks around a name "
                    "that holds a comma or space, or give the extra column a heading.",
                    number,
                )
    return rows


def _are_row_numbers(rows: list[Row], column: int) -> bool:
    numbers = {cells[column] for _, cells in rows}
    return len(numbers) == len(rows) and all(n.isdigit() and n != "0" for n in numbers)


def _is_comment(cells: list[str], table: Table) -> bool:
    return cells[0][:2] in ("#", "# ") and bool(table.delimiter)


def _ask_if_headed(table: Table, rows: list[Row], builder: GraphBuilder) -> None:
    """Refuse to read a row as an edge if it might be a header, in whatever language."""
    number, top = rows[0]
    columns = _columns_by_content(rows)
    # A header is the likely cause only if edges follow, and the first row does not name nodes.
    if columns is None and (_recurs(top[1], rows) or not _may_be_edges(rows[1:])):
        raise _no_graph(builder)
    for place, cells in takewhile(lambda row: row[0] <= number, table.rows):
        if len(cells) <= 3 and not _is_comment(cells, table):
            words = [cell for cell in cells if heading(cell) in _HEADING_WORDS]
            doubted = columns is None or not _are_nodes([top[0], top[columns[0]]], rows)
            if not all(_recurs(word, rows) for word in words) or (place == number and doubted):
                raise _might_be_header(place, cells, builder)
    if columns is None:
        raise _might_be_header(number, top, builder)


def _may_be_edges(rows: list[Row]) -> bool:
    """Whether they are laid out as edges, or have words that recur in the first two columns."""
    firsts, seconds = ({cells[i] for _, cells in rows if len(cells) > 1} for i in (0, 1))
    has_names = any(number_in(name) is None for name in firsts & seconds) and len(firsts) > 1
    return has_names or _columns_by_content(rows) is not None


def _recurs(name: str, rows: list[Row]) -> bool:
    """Whether a cell is found below the first row, other than in a copy of that row."""
    return any(name in cells and cells != rows[0][1] for _, cells in rows)


def _are_nodes(names: list[str], rows: list[Row]) -> bool:
    """Whether two cells of the first row recur further down, or are plainly names like those."""
    if any(_recurs(name, rows) for name in names):
        return True
    below = {cell for _, cells in rows[1:_SAMPLE_ROWS] if cells != rows[0][1] for cell in cells[:3]}
    if not below:
        return not numbered_headings(*names)
    if numbered_headings(*names, any_word=True):
        # X1 and X2 are nodes beside X3, and headings above anything else.
        stem = names[0][:-1]
        return any(
            cell.startswith(stem) and _style(cell, 20) == _style(names[0], 20) for cell in below
        )
    if any(_SHORT_HEADINGS.fullmatch(name.lower()) for name in names):
        return False
    styles = {_style(cell, 4) for cell in below} - {None}
    return all(_style(name, 4) in styles for name in names)


def _style(name: str, longest_word: int) -> str | None:
    """How a symbol or code is written, such as Aa9 for Akt1; None for what may be a word."""
    has_digit = any(map(str.isdigit, name))
    if not name.isascii() or not (has_digit or len(name) <= longest_word):
        return None
    if name.isupper() and len(name) > 2:
        return "SYMBOL"
    lowered = re.sub("[a-z]+" if has_digit else "[a-z]", "a", name)
    return re.sub("[0-9]+", "9", re.sub("[A-Z]", "A", lowered))


def _bare(table: Table, rows: list[Row], builder: GraphBuilder) -> Layout:
    """The layout of a list without headings, where causes come first by convention."""
    columns = _columns_by_content(rows)
    if columns is None:
        raise _no_graph(builder)
    second, headings = columns
    number, cells = rows[0]
    builder.notes.append(
        f"Found no from/to header, so read the edges from row {number} on, causes first: "
        f"{listed(map(quote, (cells[0], *cells[second : second + 1])))} are nodes."
    )
    above = takewhile(lambda row: row[0] < number, table.rows)
    is_undirected = any("undirected" in " ".join(cells).lower() for _, cells in above)
    order: Kind = "unstated" if is_undirected else "directed"
    return Layout(rows, 0, second, headings, order, is_headed=False)


def _columns_by_content(rows: list[Row]) -> tuple[int, list[str]] | None:
    """The column of the second end, and a heading for each column; None if these are no edges."""
    widths = {len(cells) for _, cells in rows} - {1}
    if not widths:
        return None
    sample = [cells for _, cells in rows[:_SAMPLE_ROWS] if len(cells) > 1]
    columns = [{cells[i] for cells in sample if len(cells) > i} for i in range(3)]
    numbers = [all(number_in(cell) is not None for cell in column) for column in columns]
    are_relations = not numbers[2] and all(map(is_relation, columns[1]))
    if widths == {3} and (are_relations or columns[1] <= KIND_OF.keys()):
        return 2, ["", "type", ""]
    is_amounts = numbers[1] and not numbers[0] and columns[0].isdisjoint(columns[1])
    is_calls = {cell.lower() for cell in columns[1]} <= {"yes", "no", "true", "false", "up", "down"}
    # Code, measurements, costs and calls have two columns too.
    if any(map(_NOT_IN_NAMES.search, columns[0] | columns[1])) or is_amounts or is_calls:
        return None
    # networkx ends each line of an edge list with {}.
    if widths == {2} or (max(widths) == 3 and columns[2] == {"{}"}):
        return 1, ["", ""]
    if numbers[2]:
        return (1, ["", "", "weight"]) if widths == {3} else None
    thirds = {cells[2] for _, cells in rows if len(cells) > 2}
    if not all(map(is_relation, thirds)):
        return None
    if max(widths) > 3:
        # TRRUST and RegulonDB give a sign, which may be "Unknown", and then their references.
        extra = [f"column {number + 1}" for number in range(3, max(widths))]
        return (1, ["", "", "sign", *extra]) if thirds != {"-"} else None
    return 1, ["", "", "type" if any(meaning_of(word).claim for word in thirds) else "sign"]


def _might_be_header(place: int, cells: list[str], builder: GraphBuilder) -> InputError:
    return builder.refusal(
        f"{some(cells)} looks like a header, but does not name both ends of an edge in words that "
        "we know. If it is one, head the column of causes from and that of effects to; or, if the "
        f"first column acts on the second, add {option('header', True)} and "
        f"{option('directed', True)}. If it is an edge, add {option('header', False)}.",
        place,
    )


def _no_graph(builder: GraphBuilder) -> InputError:
    return builder.refusal(
        "cannot find a graph in it. A table of edges needs columns headed from and to (or cause "
        f"and effect); a matrix must be square. For other files, give {option('format')}. "
        f"To learn a graph from measurements, give them as {option('data')}."
    )
