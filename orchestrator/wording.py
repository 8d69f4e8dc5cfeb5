"""How arcs, edges and lists appear in sentences."""

from collections.abc import Iterable


def arc_text(arc: tuple[str, str]) -> str:
    return f"{arc[0]} → {arc[1]}"


def edge_text(edge: tuple[str, str]) -> str:
    return f"{edge[0]} – {edge[1]}"


def path_text(arcs: list[tuple[str, str]]) -> str:
    return " → ".join([arcs[0][0], *(effect for _, effect in arcs)])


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


def seen_text(node: str, seen: str) -> str:
    """What a measured node did."""
    verbs = {
        "up": "went up",
        "down": "went down",
        "no change": "did not move",
        "unclear": "was unclear",
    }
    return f"{node} {verbs.get(seen, seen)}"


def chance_text(probability: float, exact: bool = True) -> str:
    """Rounded down, and never 100%, so that it does not sound surer than it is."""
    shown = "over 99.9%" if probability > 0.999 else f"{int(probability * 1000 + 1e-6) / 10:g}%"
    return shown if exact else f"{shown} (an estimate)"


def figures_text(figures: tuple[float | None, ...], unit: str) -> str:
    """An effect, its interval, and the counts of treated and of control samples."""
    effect, low, high, treated, controls = figures
    if effect is None:
        return "none could be worked out"
    details = [] if low is None or high is None else [f"interval {low:+.3g} to {high:+.3g}"]
    if treated is not None and controls is not None:
        details.append(f"{treated:,} treated and {controls:,} control samples")
    return f"{effect:+.3g} {unit}" + (f" ({'; '.join(details)})" if details else "")
