"""Naming the nodes of formats that give each one both an id and a label."""

import re
from collections import Counter
from collections.abc import Mapping

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.graph.links import YES
from orchestrator.formats.wording import quote

_SERIAL = re.compile(r"(?:n|node_?)?-?[0-9]+(?:::n[0-9]+)*", re.IGNORECASE)
_LABEL_KEYS = ("name", "label", "shared name", "shared_name", "Label", "Name")


def names_by_id(nodes: Mapping[str, Mapping[str, object]], builder: GraphBuilder) -> dict[str, str]:
    """Add the nodes. Labels are their names where the ids are mere serial numbers."""
    names = {id_: id_ for id_ in nodes}
    labels = {id_: label for id_, values in nodes.items() if (label := _label(values))}
    if all(map(_SERIAL.fullmatch, labels)):
        names |= labels
    elif differing := next((id_ for id_, label in labels.items() if label != id_), None):
        builder.notes.append(
            f"Named the nodes by their ids, not their labels: {quote(differing)}, "
            f"not {quote(labels[differing])}."
        )
    if hidden := [names[id_] for id_, values in nodes.items() if _is_latent(values)]:
        raise builder.latent(hidden)
    names = {id_: builder.node(name) for id_, name in names.items()}
    for name, times in Counter(names.values()).most_common(1):
        if times > 1:
            raise builder.refusal(
                0, f"{times} nodes are named {quote(name)}. Give each its own name."
            )
    return names


def _label(values: Mapping[str, object]) -> str:
    found = (values[key] for key in _LABEL_KEYS if key in values)
    return next((str(label) for label in found if isinstance(label, str | int) and label != ""), "")


def _is_latent(values: Mapping[str, object]) -> bool:
    # DoWhy writes observed "no".
    return str(values.get("latent")).lower() in YES or values.get("observed") == "no"
