import os
import secrets
import shutil

import pytest
from sqlalchemy import make_url

from orchestrator import Campaign
from tests.storage.outside import execute
from tests.storage.sample import SAMPLE_ARCHIVE, SAMPLE_DATABASE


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
