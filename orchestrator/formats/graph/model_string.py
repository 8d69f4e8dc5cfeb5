"""bnlearn's model strings, such as ``[A][B|A][C|A:B]``: each node, then its parents."""

import re

from orchestrator.formats.graph.builder import GraphBuilder
from orchestrator.formats.wording import quote

# R prints a string as [1] "...".
_WHOLE = re.compile(r'\s*+(?:\[1\]\s+(?=")|"?x"?\s+(?="))?"?((?:\[[^\[\]]*+\]\s*+)++)"?\s*+')


def is_model_string(text: str) -> bool:
    return bool(_WHOLE.fullmatch(text)) and not re.match(r'\s*\[\s*["{]', text)


def read(text: str, builder: GraphBuilder) -> None:
    whole = _WHOLE.fullmatch(text)
    if whole is None:
        raise builder.refusal(
            0, "this is not a model string such as [A][B|A][C|A:B]. Check its brackets."
        )
    builder.feedback = True
    families = [family.partition("|") for family in re.findall(r"\[(.*?)\]", whole[1], re.DOTALL)]
    for child, _, _ in families:
        builder.node(child)
    for child, bar, parents in families:
        for parent in parents.split(":") if bar else ():
            if parent.strip() not in builder.nodes:
                raise builder.refusal(
                    0, f"the parent {quote(parent)} has no brackets of its own. Correct or add it."
                )
            builder.link(parent, child, "directed")
