"""Sets of numbered nodes held as the bits of an integer, for inner loops and as cheap keys."""

from collections.abc import Iterator, Mapping, Sequence


def members(nodes: int) -> Iterator[int]:
    """The numbers in the set, in rising order."""
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest


def numbered(names: Sequence[str], neighbours: Mapping[str, set[str]]) -> tuple[int, ...]:
    """For each name, its neighbours among the names; a node's number is its place in ``names``."""
    bit = {name: 1 << number for number, name in enumerate(names)}
    return tuple(sum(bit.get(other, 0) for other in neighbours.get(name, ())) for name in names)


def connected_parts(nodes: int, adjacent: Sequence[int]) -> Iterator[int]:
    """The connected components of the graph that the nodes induce, lone nodes included."""
    while nodes:
        part = frontier = nodes & -nodes
        while frontier:
            node = frontier.bit_length() - 1
            fresh = adjacent[node] & nodes & ~part
            part |= fresh
            frontier ^= 1 << node | fresh
        yield part
        nodes ^= part
