"""How arcs, edges and lists appear in sentences."""

from collections.abc import Iterable


def arc_text(arc: tuple[str, str]) -> str:
    return f"{arc[0]} → {arc[1]}"


def edge_text(edge: tuple[str, str]) -> str:
    return f"{edge[0]} – {edge[1]}"


def collider_text(triple: tuple[str, str, str]) -> str:
    return f"{triple[0]} → {triple[1]} ← {triple[2]}"


def typed_pair(pair: tuple[str, ...]) -> str:
    """The pair as a command takes it."""
    return ",".join(
        '"' + name.replace('"', '""') + '"' if "," in name or '"' in name else name for name in pair
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def cut_short(items: Iterable[str], most: int, rest: str = "{:,} more") -> list[str]:
    """The first ``most`` items and, if there are others, ``rest`` filled in with their number."""
    shown = list(items)
    return shown if len(shown) <= most else [*shown[:most], rest.format(len(shown) - most)]


def listed(items: Iterable[str], most: int = 8) -> str:
    """``A, B and C``, cut short past ``most`` items."""
    shown = cut_short(items, most)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def bulleted(heading: str, items: Iterable[str], most: int = 20) -> str:
    lines = (f"  - {item}" for item in cut_short(items, most, "... and {:,} more"))
    return "\n".join([heading, *lines])
