"""On PostgreSQL, no upgrade or rebuild changes who owns the campaign or who may use it."""

import secrets
from pathlib import Path
from types import SimpleNamespace

import pytest
from sqlalchemy import make_url

from orchestrator.storage import revisions
from orchestrator.storage.database import Database
from tests.storage.commands import refusal, run
from tests.storage.outside import drop_table, execute
from tests.storage.sample import fill_in_first_format

RECORD = ("record", "E5", "--arc", "j,k")
SCHEMA = '"Lab 1"'


@pytest.fixture
def lab(server_database):
    """A campaign of format 1, in a schema and with roles whose names need quotes."""
    tag = secrets.token_hex(4)
    names = {role: f"{role}-5%s:{tag}" for role in ("owner", "deputy", "colleague", "guest")}
    owner, deputy, colleague, guest = roles = [f'"{name}"' for name in names.values()]
    url = make_url(server_database)
    execute(
        server_database,
        *(f"CREATE ROLE {role} LOGIN PASSWORD 'secret'" for role in roles),
        f"GRANT {owner} TO {deputy}",
        f"CREATE SCHEMA {SCHEMA} AUTHORIZATION {owner}",
        f"GRANT USAGE ON SCHEMA {SCHEMA} TO PUBLIC",
        f"ALTER DATABASE {url.database} SET search_path = {SCHEMA}",
    )
    urls = {
        role: url.set(username=name, password="secret").render_as_string(hide_password=False)
        for role, name in names.items()
    }
    fill_in_first_format(urls["owner"])
    execute(
        urls["owner"],
        f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {SCHEMA} TO {colleague}",
        f"GRANT SELECT ON ALL TABLES IN SCHEMA {SCHEMA} TO {colleague} WITH GRANT OPTION",
        f"GRANT SELECT ON edges TO {guest}",
    )
    execute(server_database, f"ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO {guest}")
    yield SimpleNamespace(admin=server_database, **urls)
    everyone = ", ".join(roles)
    execute(server_database, f"DROP OWNED BY {everyone} CASCADE", f"DROP ROLE {everyone}")


def access(lab, table):
    query = f"SELECT relowner, relacl::text[] FROM pg_class WHERE oid = '{table}'::regclass"
    ((owner, rights),) = execute(lab.admin, query)
    return owner, set(rights or ())


def upgrade_as_the_second_release_did(url):
    with Database(url).transaction("upgrade") as connection:
        revisions.migrate(connection, up_to=2)


@pytest.mark.parametrize("who", ["owner", "deputy", "admin"])
def test_new_tables_and_sequences_take_the_owner_and_rights_of_the_old(
    lab, who, install_next_release
):
    install_next_release("op.execute('CREATE TABLE wells (number serial, name text)')")
    expected = access(lab, "nodes")
    assert run(getattr(lab, who), "status").code == 0
    for table in ("nodes", "beliefs", "observations", "plates", "wells"):
        assert access(lab, table) == expected
    assert access(lab, "wells_number_seq")[0] == expected[0]
    assert execute(lab.colleague, "INSERT INTO wells (name) VALUES ('A1') RETURNING number")
    assert run(lab.colleague, *RECORD).code == 0


@pytest.mark.parametrize("who", ["owner", "deputy", "admin"])
def test_the_next_upgrade_mends_what_the_second_release_left(lab, who):
    upgrade_as_the_second_release_did(getattr(lab, who))
    assert run(getattr(lab, who), "status").code == 0
    owner, rights = access(lab, "nodes")
    for table in ("beliefs", "observations"):
        assert access(lab, table)[0] == owner
        assert access(lab, table)[1] >= rights
    assert run(lab.colleague, *RECORD).code == 0


@pytest.mark.parametrize(
    ("upgrader", "locked_out"), [("owner", "colleague"), ("admin", "colleague"), ("admin", "owner")]
)
def test_whoever_cannot_mend_it_is_told_the_statements_that_do(lab, upgrader, locked_out):
    upgrade_as_the_second_release_did(getattr(lab, upgrader))
    statements = refusal(getattr(lab, locked_out), "status").partition("or to run:")[2]
    assert not list(Path().iterdir())
    execute(lab.admin, "SET search_path = public", statements)
    assert run(lab.colleague, "status").code == 0
    assert run(lab.owner, "status").code == 0
    assert run(lab.colleague, *RECORD).code == 0


def test_an_owner_who_was_granted_the_new_tables_reads_on_and_is_told_how_to_upgrade(lab):
    upgrade_as_the_second_release_did(lab.admin)
    execute(lab.admin, "GRANT ALL ON beliefs, observations TO PUBLIC")
    assert run(lab.owner, "status").code == 0
    execute(lab.admin, refusal(lab.owner, *RECORD).partition("or to run:")[2])
    assert run(lab.owner, *RECORD).code == 0


def test_a_rebuild_keeps_the_owner_and_the_rights_of_each_table(lab):
    assert run(lab.owner, "status").code == 0
    before = {table: access(lab, table) for table in ("edges", "nodes", "known")}
    drop_table(lab.admin, "known")
    assert run(lab.admin, "audit", "--rebuild").code == 0
    assert {table: access(lab, table) for table in before} == before
    assert run(lab.colleague, *RECORD).code == 0


def test_a_table_that_someone_else_makes_during_an_upgrade_stays_theirs(lab):
    database = Database(lab.admin)
    with database.transaction("upgrade") as connection, database.backend.keeping_rights(connection):
        execute(lab.deputy, "CREATE TABLE notes (text text)")
        before = access(lab, "notes")
    assert access(lab, "notes") == before
