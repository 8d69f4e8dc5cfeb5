"""The sample campaign that most storage tests start from. fixtures/make_fixture.py wrote it."""

import atexit
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import MetaData

from orchestrator.storage import revisions
from orchestrator.storage.database import Database
from orchestrator.storage.events import EVENT_FORMAT
from orchestrator.storage.tables import VERSION_TABLE
from tests.storage.outside import contents, is_server

FIXTURES = Path(__file__).with_name("fixtures")
SAMPLE_ARCHIVE = max(FIXTURES.glob("format-*.jsonl"))
SAMPLE_DATABASE = FIXTURES / f"format-{EVENT_FORMAT}.db"
FIRST_FORMAT = FIXTURES / "format-1.db"
SAMPLE_EVENTS = 11

if not SAMPLE_DATABASE.exists():
    # A format gets its fixture when it is final. Until then the last one is upgraded.
    _folder = TemporaryDirectory()
    atexit.register(_folder.cleanup)
    SAMPLE_DATABASE = Path(_folder.name, SAMPLE_DATABASE.name)
    shutil.copyfile(SAMPLE_ARCHIVE.with_suffix(".db"), SAMPLE_DATABASE)
    with Database(SAMPLE_DATABASE).transaction("upgrade") as _connection:
        revisions.migrate(_connection)


def fill_in_first_format(db):
    """Put the sample there as the first release stored it."""
    if not is_server(db):
        shutil.copyfile(FIRST_FORMAT, db)
        return
    rows, schema = contents(FIRST_FORMAT), MetaData()
    with Database(db).transaction("create") as connection:
        revisions.migrate(connection, up_to=1)
        schema.reflect(connection)
        for table in schema.sorted_tables:
            if table.name != VERSION_TABLE:
                connection.execute(table.insert().values(list(rows[table.name])))
