"""Boxes and curves. A point is a complex number: x + yj, with y growing downwards."""

from typing import NamedTuple

_HALVINGS = 12


class Box(NamedTuple):
    centre: complex
    width: float
    height: float

    @property
    def corner(self) -> complex:
        return self.centre - complex(self.width, self.height) / 2

    def holds(self, point: complex, margin: float) -> bool:
        """Whether the point is within the margin of the box, whose ends are round."""
        offset = point - self.centre
        beyond = max(abs(offset.real) - (self.width - self.height) / 2, 0)
        return abs(complex(beyond, offset.imag)) <= self.height / 2 + margin


class Curve(NamedTuple):
    """A quadratic Bézier curve."""

    start: complex
    control: complex
    end: complex

    @classmethod
    def bowed(cls, start: complex, end: complex, bow: float) -> "Curve":
        """The curve whose middle lies ``bow`` to the side of the straight line."""
        return cls(start, (start + end) / 2 + 2j * bow * unit(end - start), end)

    def at(self, share: float) -> complex:
        rest = 1 - share
        return rest**2 * self.start + 2 * rest * share * self.control + share**2 * self.end

    def reversed(self) -> "Curve":
        return Curve(self.end, self.control, self.start)

    def until(self, box: Box, margin: float = 0) -> "Curve":
        """The part before it enters a box that holds its end."""
        outside, inside = 0.0, 1.0
        for _ in range(_HALVINGS):
            middle = (outside + inside) / 2
            if box.holds(self.at(middle), margin):
                inside = middle
            else:
                outside = middle
        control = self.start + outside * (self.control - self.start)
        return Curve(self.start, control, self.at(outside))

    def path(self) -> str:
        return f"M{coordinates(self.start)}Q{coordinates(self.control, self.end)}"


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def lines_cross(a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the line from a to b crosses that from c to d. Sharing an end is not crossing."""
    return _side(a, b, c) * _side(a, b, d) < 0 and _side(c, d, a) * _side(c, d, b) < 0


def _side(start: complex, end: complex, point: complex) -> float:
    along, towards = end - start, point - start
    return along.real * towards.imag - along.imag * towards.real


def coordinates(*points: complex) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)
