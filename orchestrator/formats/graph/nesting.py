"""A check on bracket depth, made before a recursive parser sees the text."""

import re
from itertools import accumulate

from orchestrator.errors import InputError
from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.limits import MAX_NESTING

_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', re.DOTALL)
_STEP = {"[": 1, "{": 1, "]": -1, "}": -1}


def check_nesting(text: str, builder: GraphBuilder) -> None:
    depths = accumulate(map(_STEP.__getitem__, _ALL_BUT_BRACKETS.sub("", text)))
    if any(depth > MAX_NESTING for depth in depths):
        raise too_deep(builder)


def too_deep(builder: GraphBuilder) -> InputError:
    return builder.refusal(
        0, f"it is nested past the limit of {MAX_NESTING} levels. Save the graph as a CSV of edges."
    )
