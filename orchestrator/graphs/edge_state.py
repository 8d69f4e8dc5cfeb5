"""What is held about one edge: how it was imported, which way it points, and why."""

from typing import Literal, NamedTuple

from orchestrator.graphs.pdag import Arc, Edge

ImportedMark = Literal["a->b", "b->a", "open", "bidirected", "feedback"]


class EdgeState(NamedTuple):
    a: str
    b: str
    imported: ImportedMark
    # Whether the imported file itself marks this arc as assumed.
    doubted: bool = False
    target: bool = False
    cause: str | None = None
    effect: str | None = None
    basis: str | None = None
    rule: int | None = None
    premises: tuple[Arc, ...] | None = None
    assumed: bool = False
    # The stated effect of a → b, then of b → a: + activates, - inhibits, ? is not stated.
    signs: str | None = None

    @property
    def edge(self) -> Edge:
        return (self.a, self.b)

    @property
    def arc(self) -> Arc | None:
        return None if self.cause is None or self.effect is None else (self.cause, self.effect)

    @property
    def imported_arc(self) -> Arc | None:
        if self.imported == "a->b":
            return (self.a, self.b)
        return (self.b, self.a) if self.imported == "b->a" else None

    @property
    def claims(self) -> list[Arc]:
        """The directions that the imported graph states."""
        if self.imported == "feedback":
            return [(self.a, self.b), (self.b, self.a)]
        return [arc] if (arc := self.imported_arc) else []

    def sign_of(self, arc: Arc | None) -> int | None:
        """1 if the imported file says that this arc activates, and -1 if it inhibits."""
        if not (arc and self.signs):
            return None
        return {"+": 1, "-": -1}.get(self.signs[arc[0] != self.a])

    def opened(self) -> "EdgeState":
        """The same edge without a direction."""
        return EdgeState(self.a, self.b, self.imported, self.doubted, self.target, signs=self.signs)

    def is_settled(self, confirm: bool) -> bool:
        """Whether nothing more needs finding out. Under ``confirm`` a target needs a read-out."""
        if confirm and self.target:
            return self.basis in ("measured", "weighed")
        return self.cause is not None and not self.assumed
