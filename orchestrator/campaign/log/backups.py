"""Backups and archives."""

from dataclasses import dataclass
from pathlib import Path

from orchestrator.errors import InputError
from orchestrator.remedies import option
from orchestrator.storage import copies
from orchestrator.storage.addresses import is_address
from orchestrator.storage.archive import parse_archive, write_archive
from orchestrator.storage.database import Database


@dataclass(frozen=True)
class Copy:
    path: str
    events: int
    head: str


def backup(database: Database, path: Path) -> Copy:
    _refuse_address(path)
    head = copies.backup(database, path)
    return Copy(str(path), head.number, str(head.hash))


def archive(database: Database, path: Path) -> Copy:
    _refuse_address(path)
    with copies.new_copy(database, path) as scratch, database.reading() as reader:
        head = write_archive(reader, scratch)
    return Copy(str(path), head.number, head.hash)


def restore(database: Database, path: Path) -> None:
    _refuse_address(path)
    try:
        # No size limit here: whatever a campaign has grown to must come back.
        text = path.read_bytes().decode("utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the name.") from None
    log, files = parse_archive(path.name, text)
    with database.creating(copy_of=path) as writer:
        writer.adopt(log, files)


def _refuse_address(path: Path) -> None:
    # It is not repeated in the message, since it may hold a password.
    if is_address(str(path)):
        raise InputError(
            "That is a server's address, where a file's name belongs. To move a campaign to a "
            "server, archive it to a file, then restore that file with the address as "
            f"{option('database')}."
        )
