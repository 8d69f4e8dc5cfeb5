"""Naming nodes by gene, as a lab's measurements do, where a table has symbols beside its ids."""

from collections import Counter

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.node_names import damaged_names
from orchestrator.formats.graph.vocabulary import MISSING
from orchestrator.formats.table.cells import heading
from orchestrator.formats.wording import quote, some

# The columns that give the genes of the proteins, in PhosphoSitePlus and in RegulonDB.
_GENE_COLUMNS = (
    {"kinase": "gene", "substrate": "subgene"},
    {"2regulatorname": "3regulatorgenename"},
    {"regulatorname": "regulatorgenename"},
)
_NO_SYMBOL = {"-", "none", *MISSING}


def named_by_gene(
    titles: list[str], ends: list[list[str]], fields: dict[str, list[str]], builder: GraphBuilder
) -> list[list[str]]:
    """The two columns of ends, with symbols. The columns of symbols are taken out of ``fields``."""
    words = list(map(heading, titles))
    title_of = {heading(title): title for title in fields}
    for suffix in ("genesymbol", "symbol"):
        if all(word + suffix in title_of for word in words):
            symbols = [fields.pop(title_of[word + suffix]) for word in words]
            names = _symbols_by_accession(ends, symbols, builder)
            return [[names.get(cell, cell) for cell in column] for column in ends]
    for genes in _GENE_COLUMNS:
        if all(word in words and gene in title_of for word, gene in genes.items()):
            builder.notes.append("Named the proteins by their genes.")
            for side, word in enumerate(words):
                if word in genes:
                    ends[side] = _genes(ends[side], fields.pop(title_of[genes[word]]), builder)
            break
    return ends


def _symbols_by_accession(
    ends: list[list[str]], symbols: list[list[str]], builder: GraphBuilder
) -> dict[str, str]:
    """The symbols that can replace accessions without joining or splitting any node."""
    accessions, beside = ends[0] + ends[1], symbols[0] + symbols[1]
    damaged = damaged_names(set(beside))
    pairs = {
        (accession, symbol)
        for accession, symbol in set(zip(accessions, beside, strict=True))
        if symbol.lower() not in _NO_SYMBOL and symbol not in damaged
    }
    uses = Counter(name for pair in pairs for name in set(pair))
    everyone = set(accessions)
    names = {a: s for a, s in pairs if uses[a] == uses[s] == 1 and (a == s or s not in everyone)}
    # A campaign that knows its nodes by accession must find them again, with their results.
    in_use = builder.reading.names_in_use
    if sum(a in in_use for a in names) > sum(s in in_use for s in names.values()):
        builder.notes.append("Named the nodes by accession, as you do, and not by gene symbol.")
        return {}
    names = {a: s for a, s in names.items() if s in in_use or a not in in_use}
    builder.notes.append("Named the nodes by gene symbol.")
    symbol_of = dict(sorted(pairs))
    if kept := [f"{a} ({symbol_of.get(a, 'none')})" for a in sorted(everyone - names.keys())]:
        builder.notes.append(
            f"Kept the accession where a symbol is missing, damaged or shared: {some(kept)}."
        )
    return names


def _genes(proteins: list[str], genes: list[str], builder: GraphBuilder) -> list[str]:
    """Each protein's gene, so that isoforms are one node. A complex has no single gene."""
    names = []
    for protein, gene in zip(proteins, genes, strict=True):
        is_single = gene.lower() not in _NO_SYMBOL and ";" not in gene and "," not in gene
        if not is_single:
            builder.note_each("Kept the name of what has no single gene", quote(protein))
        names.append(gene if is_single else protein)
    return names
