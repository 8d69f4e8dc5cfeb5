"""Telling a server's address from a file name, and showing one without its password."""

import os
import re
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from orchestrator.errors import StorageError

# Mistyped addresses count too: taken for file names, they would be printed whole.
_ADDRESS = re.compile(r"://|^postgres(ql)?(\+\w+)?:|password\s*=|^[^/\\]+:[^/\\]+@", re.IGNORECASE)
# The other way to name a server, which psql takes: host=lab dbname=signalling.
_KEYWORDS = re.compile(r"\s*(\w+=\S*\s+)*(host|hostaddr|dbname|service|user|port)\s*=")
# With an @ after a /, ? or @, part of the password could be taken for the host and printed.
_AMBIGUOUS = re.compile(r"://.*[/?@].*@", re.DOTALL)
_SHOWN_OPTIONS = {"dbname", "host", "hostaddr", "options", "passfile", "port", "service", "user"}
_SHOWN_OPTIONS |= {"sslcert", "sslkey", "sslmode", "sslrootcert"}
UNREADABLE_ADDRESS = (
    "The database URL cannot be read. Write postgresql://USER@HOST:PORT/DATABASE, and put "
    "the password in PGPASSWORD or ~/.pgpass. For several hosts, write "
    "postgresql://USER@/DATABASE?host=ONE:PORT&host=TWO:PORT. "
    "Other kinds of server are not supported."
)


def is_address(location: str) -> bool:
    if _ADDRESS.search(location):
        return True
    return bool(_KEYWORDS.match(location)) and not os.path.lexists(location)


def parse_address(location: str) -> URL:
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        raise StorageError(UNREADABLE_ADDRESS) from None
    if (
        url.get_backend_name() not in ("postgresql", "postgres")
        or _AMBIGUOUS.search(location)
        or "password=" in unquote(without_secrets(url)).lower()
    ):
        raise StorageError(UNREADABLE_ADDRESS)
    return url


def without_secrets(url: URL) -> str:
    options = {key: value for key, value in url.query.items() if key in _SHOWN_OPTIONS}
    public = URL.create("postgresql", url.username, None, url.host, url.port, url.database, options)
    return public.render_as_string()


def shown_location(location: str) -> str:
    """Any location as it may be printed, even one that cannot be used."""
    try:
        return without_secrets(parse_address(location)) if is_address(location) else location
    except StorageError:
        return "URL"
