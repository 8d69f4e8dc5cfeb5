import os
import secrets
import shutil

import pytest
from sqlalchemy import make_url

from orchestrator import Campaign
from orchestrator.storage import revisions
from tests.storage.outside import execute
from tests.storage.sample import SAMPLE_ARCHIVE, SAMPLE_DATABASE

NOW = revisions.CURRENT
# On SQLite this drops and recreates a table that other tables refer to.
NEXT_MIGRATION = f"""
import sqlalchemy as sa
from alembic import op

revision, down_revision = "{NOW + 1:04}", "{NOW:04}"

def upgrade():
    op.create_table("plates", sa.Column("name", sa.Text), sa.PrimaryKeyConstraint("name", name="p"))
    with op.batch_alter_table("experiments") as batch:
        batch.create_check_constraint("ck_experiments_number", "number > 0")
    op.execute("INSERT INTO plates VALUES ('first')")
"""


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ORCHESTRATOR_DB", raising=False)


@pytest.fixture
def server():
    """The URL of a PostgreSQL login that may create databases and roles."""
    if not (url := os.environ.get("ORCHESTRATOR_TEST_POSTGRES")):
        pytest.skip("ORCHESTRATOR_TEST_POSTGRES names no server")
    return url


@pytest.fixture
def server_database(server):
    name = f"test_{secrets.token_hex(6)}"
    execute(server, f"CREATE DATABASE {name}")
    yield make_url(server).set(database=name).render_as_string(hide_password=False)
    execute(server, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgresql"])
def empty(request, tmp_path):
    """A place for a campaign, on each engine."""
    if request.param == "sqlite":
        return str(tmp_path / "lab.db")
    return request.getfixturevalue("server_database")


@pytest.fixture
def db(empty):
    """The sample campaign, on each engine."""
    Campaign.restore(empty, SAMPLE_ARCHIVE)
    return empty


@pytest.fixture
def file(tmp_path):
    """The sample campaign in an SQLite file."""
    return shutil.copyfile(SAMPLE_DATABASE, tmp_path / "sample.db")


@pytest.fixture
def install_next_release(tmp_path, monkeypatch):
    def install(last_line=""):
        folder = shutil.copytree(revisions.MIGRATIONS, tmp_path / "100% migrations")
        (folder / "versions" / "next.py").write_text(f"{NEXT_MIGRATION}    {last_line}\n")
        monkeypatch.setattr(revisions, "MIGRATIONS", folder)
        monkeypatch.setattr(revisions, "CURRENT", NOW + 1)

    return install
