import compileall
import gc
from pathlib import Path

import pytest
from hypothesis import settings
from sqlalchemy import create_engine, inspect

from orchestrator.storage import revisions
from orchestrator.storage.tables import VERSION_TABLE

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    # Many tests start the command anew, and it would be compiled each time if nothing is cached.
    if not hasattr(session.config, "workerinput"):
        compileall.compile_dir(Path(revisions.__file__).parents[1], quiet=2)


def pytest_collection_finish():
    # The libraries and the collected tests hold no garbage, so do not keep scanning them.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture
def shared():
    """The folder of third-party graphs beside the checkout; tests that need it skip without it."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("no ../shared folder")
    return folder


@pytest.fixture(scope="session")
def migrated_schema():
    """The statements that the migrations come to on SQLite."""
    with create_engine("sqlite://").begin() as connection:
        revisions.migrate(connection)
        made = connection.exec_driver_sql("SELECT sql FROM sqlite_master WHERE sql NOT NULL")
        stamp = f"INSERT INTO {VERSION_TABLE} VALUES ('{revisions.CURRENT:04}')"
        return [*made.scalars(), stamp]


@pytest.fixture(autouse=True)
def quick_schema(request, monkeypatch):
    """Alembic is most of the time that a new campaign takes. The storage tests do run it."""
    if "storage" in request.path.parts[-3:]:
        return
    statements, migrate = request.getfixturevalue("migrated_schema"), revisions.migrate

    def build(connection, up_to=None):
        if up_to or connection.dialect.name != "sqlite" or inspect(connection).get_table_names():
            return migrate(connection, up_to)
        for statement in statements:
            connection.exec_driver_sql(statement)
        return None

    monkeypatch.setattr(revisions, "migrate", build)
