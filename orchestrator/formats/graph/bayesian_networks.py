"""The structure of a Bayesian network: BIF, and bnlearn's model strings such as ``[A][B|A]``.

Both give each node, then its parents. The probabilities are not needed.
"""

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
# R prints a string as [1] "...".
_MODEL = re.compile(r'\s*+(?:\[1\]\s+(?=")|"?x"?\s+(?="))?"?((?:\[[^\[\]]*+\]\s*+)++)"?\s*+')


def read_bif(text: str, builder: GraphBuilder) -> None:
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
                    f"{quote(name)} is not declared. Add its variable.", line_at(text, position)
                )
        for parent in family[1:]:
            builder.link(parent, family[0], "directed")
    children = {family[0] for _, family in families if family}
    if missing := next((node for node in builder.nodes if node not in children), None):
        raise builder.refusal(
            f"{quote(missing)} has no probability block, so its parents are unknown. "
            "Check that the file is complete."
        )


def is_model_string(text: str) -> bool:
    return bool(_MODEL.fullmatch(text)) and not re.match(r"""\s*\[\s*["'{(]""", text)


def read_model_string(text: str, builder: GraphBuilder) -> None:
    whole = _MODEL.fullmatch(text)
    if whole is None:
        raise builder.refusal(
            "this is not a model string such as [A][B|A][C|A:B]. Check its brackets."
        )
    builder.feedback = True
    families = [family.partition("|") for family in re.findall(r"\[(.*?)\]", whole[1], re.DOTALL)]
    for child, _, _ in families:
        builder.node(child)
    for child, bar, parents in families:
        for parent in parents.split(":") if bar else ():
            if parent.strip() not in builder.nodes:
                raise builder.refusal(
                    f"the parent {quote(parent)} has no brackets of its own. Correct or add it."
                )
            builder.link(parent, child, "directed")
