"""The starting graph: read from a file, or learnt from unperturbed samples."""

from collections.abc import Callable, Iterable

from orchestrator.campaign.protocol import SAMPLE_KEYS, Protocol
from orchestrator.campaign.setup.graph_input import Import, read_import
from orchestrator.errors import InputError
from orchestrator.formats.source import load
from orchestrator.remedies import option

Progress = Callable[[int, int], None]


def starting_import(
    protocol: Protocol, progress: Progress | None = None, nodes: Iterable[str] = ()
) -> tuple[Import, dict[str, object]]:
    """The graph, and what the history is to keep about how it was learnt."""
    if not isinstance(protocol, Protocol) or protocol.data is None:
        if given := [key for key in SAMPLE_KEYS if getattr(protocol, key, None)]:
            raise InputError(f"{given[0]} is about a table of samples: add {option('data')}.")
        return read_import(protocol, nodes), {}
    if protocol.graph is not None or protocol.arcs or protocol.edges or protocol.from_dag:
        raise InputError(
            f"{option('data')} learns the graph, so it goes with no other graph and no from_dag. "
            f"Arcs that you are sure of go in {option('known')}."
        )
    from orchestrator.formats.measurements import learn_graph

    source = load(protocol.data, protocol.encoding)
    choices = {key: getattr(protocol, key) for key in SAMPLE_KEYS}
    learnt = learn_graph(source, **choices, seed=protocol.seed, progress=progress)
    if not (learnt.graph.arcs or learnt.graph.edges):
        raise InputError(
            f"The samples in {source.name} show no link between any two variables, so there is "
            "nothing to settle. Use more samples, or give a graph instead."
        )
    imported = Import(learnt.graph, source.name, notes=list(learnt.notes), sources=[source])
    return imported, {"learnt": dict(learnt.method)}
