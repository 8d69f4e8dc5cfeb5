"""The structure of a Bayesian network in BIF. Its probabilities are not needed."""

import re

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.text import line_at
from orchestrator.formats.wording import quote

_PART = re.compile(
    r'//[^\n]*|/\*.*?(?:\*/|\Z)|"[^"\n]*+"|\bproperty\b[^;\n]*+'
    r'|\bvariable\s++(?P<variable>"[^"\n]*+"|[^\s{]++)\s*+(?=\{)'
    r"|\bprobability\s*+\((?P<family>[^()]*+)\)",
    re.DOTALL,
)
_NAME = re.compile(r'"[^"]*"|[^\s,|"]+')


def read(text: str, builder: GraphBuilder) -> None:
    builder.feedback = True
    families = []
    for part in _PART.finditer(text):
        if part["variable"]:
            builder.node(part["variable"].strip('"'))
        elif part["family"]:
            families.append((part.start(), [n.strip('"') for n in _NAME.findall(part["family"])]))
    for position, family in families:
        for name in family:
            if name not in builder.nodes:
                raise builder.refusal(
                    line_at(text, position), f"{quote(name)} is not declared. Add its variable."
                )
        for parent in family[1:]:
            builder.link(parent, family[0], "directed")
    children = {family[0] for _, family in families if family}
    if missing := next((node for node in builder.nodes if node not in children), None):
        raise builder.refusal(
            0,
            f"{quote(missing)} has no probability block, so its parents are unknown. "
            "Check that the file is complete.",
        )
