"""A report's last line, which tells whose report it is and that nobody has written in it since."""

import hashlib
import re

_SEAL = re.compile(rb"<!-- causal-orchestrator report of (\w+), sha256 (\w+) -->\n")


def sealed(page: str, campaign_id: str) -> str:
    campaign = _digest(campaign_id.encode())[:16]
    body = page + "\n"
    content = _digest(body.encode())
    return f"{body}<!-- causal-orchestrator report of {campaign}, sha256 {content} -->\n"


def supersedes(new: bytes, old: bytes) -> bool:
    """Whether both are untouched reports of one campaign, so that nothing is lost with the old."""
    campaign = _campaign_of(old)
    return campaign is not None and campaign == _campaign_of(new)


def _campaign_of(page: bytes) -> bytes | None:
    # Saving as text on Windows changes the line ends and nothing else.
    page = page.replace(b"\r\n", b"\n")
    start = page.rfind(b"\n", 0, -1) + 1
    seal = _SEAL.fullmatch(page, start)
    return seal[1] if seal and seal[2].decode() == _digest(page[:start]) else None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
