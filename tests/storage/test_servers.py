import random
import secrets
import socket
import sys
from pathlib import Path

import pytest
from sqlalchemy import make_url

from orchestrator import Campaign, OrchestratorError, Protocol
from orchestrator.storage.addresses import shown_location
from orchestrator.storage.database import Database
from tests.storage.commands import refusal, run
from tests.storage.outside import contents, execute, wipe
from tests.storage.sample import SAMPLE_ARCHIVE, fill_in_first_format

RECORD = ("record", "E5", "--arc", "j,k")


@pytest.fixture
def closed_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{bound.getsockname()[1]}"


@pytest.fixture
def colleague(server, server_database):
    """The sample campaign's URL for a new login with no rights."""
    Campaign.restore(server_database, SAMPLE_ARCHIVE)
    name = f"colleague_{secrets.token_hex(4)}"
    execute(server, f"CREATE ROLE {name} LOGIN PASSWORD 'se@cr/et?'")
    yield make_url(server_database).set(username=name, password="se@cr/et?")
    execute(server_database, f"DROP OWNED BY {name}", f"DROP ROLE {name}")


def typed(url):
    return url.render_as_string(hide_password=False)


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("postgresql://lab:secret@host:5/db", "postgresql://lab@host:5/db"),
        ("postgres://lab:se%40cret@host/db", "postgresql://lab@host/db"),
        ("postgresql://host/db?password=se&cr=et", "postgresql://host/db"),
        ("postgresql://host/db?sslpassword=x&sslmode=allow", "postgresql://host/db?sslmode=allow"),
        ("results/lab@home.db", "results/lab@home.db"),
    ],
)
def test_a_location_is_shown_without_its_password(address, shown):
    assert shown_location(address) == shown


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://lab:x@secret@host/db",
        "postgresql://lab:secret/db",
        "postgresql://host:5/db?password=x@secret",
        "postgresql://host:5/db?user=me@lab&password=secret",
        "postgresql://host/db;password=secret",
        "postgresql://host/db?options=password%3Dsecret",
        "postgresql:/lab:secret@host/db",
        "lab:secret@host/db",
        "host=host password = secret",
        "host=host dbname=db",
        "sslmode=require dbname = db",
        "mysql://lab:secret@host/db",
    ],
)
def test_a_mistyped_address_is_refused_without_being_repeated(address):
    # Making a Database connects to nothing.
    with pytest.raises(OrchestratorError, match="URL cannot be read") as refused:
        Database(address)
    assert "secret" not in str(refused.value) + shown_location(address)


@pytest.mark.parametrize("command", ["backup", "archive", "restore"])
def test_an_address_given_for_a_file_is_refused_without_being_repeated(file, command, closed_port):
    message = refusal(file, command, f"postgresql://lab:secret@{closed_port}/db")
    assert "a server's address" in message
    assert "secret" not in message


def test_an_unreachable_server_is_named_without_the_password(closed_port):
    pytest.importorskip("psycopg")
    message = refusal(f"postgresql://lab:secret@{closed_port}/db?password=secret", "status")
    assert message.startswith(f"postgresql://lab@{closed_port}/db cannot be reached")
    assert "secret" not in message


def test_a_missing_driver_is_explained(closed_port, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "needs the postgres extra" in refusal(f"postgresql://{closed_port}/db", "status")


def test_a_wrong_password_or_database_is_told_apart(colleague):
    assert "refused the login" in refusal(typed(colleague.set(password="wrong")), "status")
    assert "the server lacks" in refusal(typed(colleague.set(database="typo")), "status")


def test_each_kind_of_rejection_is_told_apart(server_database, colleague):
    name, database = colleague.username, colleague.database
    for statement, words in (
        (f"REVOKE CONNECT ON DATABASE {database} FROM PUBLIC", "does not let this user connect"),
        (f"ALTER ROLE {name} CONNECTION LIMIT 0", "no connection to spare"),
        (f"ALTER ROLE {name} NOLOGIN", "does not let this user connect"),
    ):
        execute(server_database, statement)
        assert words in refusal(typed(colleague), "status")
    for options, words in (
        ("?sslmode=verify-full&sslrootcert=absent.crt", "could not set up an encrypted"),
        ("?sslmod=require", "unknown option"),
        ("?sslmode=requir", "unknown option"),
    ):
        assert words in refusal(server_database + options, "status")


def test_a_rejection_by_host_is_not_taken_for_one_by_encryption(closed_port):
    pytest.importorskip("psycopg")
    error = Exception('FATAL:  no pg_hba.conf entry for host "::1", user "lab", SSL encryption')
    assert "does not admit" in Database(f"postgresql://{closed_port}/db").backend.explain(error)


def test_several_hosts_work_when_written_as_the_refusal_says(server_database, closed_port):
    url = make_url(server_database)
    nowhere = url._replace(host=None, port=None)
    unpaired = nowhere.update_query_dict({"host": f"{url.host},{url.host}", "port": str(url.port)})
    assert "?host=ONE:PORT&host=TWO:PORT" in refusal(typed(unpaired), "status")
    paired = nowhere.update_query_dict({"host": [closed_port, f"{url.host}:{url.port}"]})
    assert run(typed(paired), "restore", SAMPLE_ARCHIVE).code == 0


def test_a_file_named_like_connection_keywords_still_opens(file):
    assert run(file.rename("user=me.db"), "status").code == 0


def test_names_too_long_for_an_index_are_named_as_the_cause(server_database):
    letters = [chr(code) for code in range(0x4E00, 0x9000)]
    edge = ["".join(random.Random(seed).choices(letters, k=600)) for seed in (1, 2)]
    with pytest.raises(OrchestratorError, match="Shorten the longest node names"):
        Campaign.create(server_database, Protocol(edges=[edge]))
    assert contents(server_database) == {}


def test_a_colleague_who_may_not_upgrade_can_still_read(server_database, colleague):
    wipe(server_database)
    fill_in_first_format(server_database)
    for rights in ("USAGE ON SCHEMA", "ALL ON ALL TABLES IN SCHEMA"):
        execute(server_database, f"GRANT {rights} public TO {colleague.username}")
    before = contents(server_database)
    assert Campaign.open(typed(colleague)).status().pending == ["E5"]
    assert "Ask the owner of its tables" in refusal(typed(colleague), *RECORD)
    assert contents(server_database) == before


def test_a_colleague_needs_the_rights_that_the_manual_lists(server_database, colleague):
    grant = f"GRANT {{}} ON ALL TABLES IN SCHEMA public TO {colleague.username}"
    execute(server_database, grant.format("SELECT"))
    assert run(typed(colleague), "audit").code == 0
    assert "does not let this user" in refusal(typed(colleague), *RECORD)
    execute(server_database, grant.format("INSERT, UPDATE, DELETE"), "DELETE FROM known")
    assert run(typed(colleague), "audit", "--rebuild").code == 0
    assert run(typed(colleague), *RECORD).code == 0


def test_a_working_password_is_neither_printed_nor_stored(server_database):
    url = make_url(server_database)
    in_query = typed(url._replace(password=None).update_query_dict({"password": url.password}))
    Path("graph.csv").write_text("source,target,type\na,b,undirected\n")
    commands = [("status",), ("init", "--graph", "graph.csv"), ("propose", "--json"), ("audit",)]
    commands += [("archive", "copy.jsonl"), ("restore", "copy.jsonl"), ("record", "E9")]
    endings = [run(db, *command) for command in commands for db in (server_database, in_query)]
    assert "--db postgresql://" in endings[2].out
    assert url.password not in str(endings) + str(contents(server_database))


def test_a_read_only_server_is_a_plain_refusal(server_database):
    Campaign.restore(server_database, SAMPLE_ARCHIVE)
    name = make_url(server_database).database
    execute(server_database, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
    assert run(server_database, "status").code == 0
    assert "is read-only" in refusal(server_database, *RECORD)


def test_a_connection_that_breaks_before_the_commit_stores_nothing(server_database):
    Campaign.restore(server_database, SAMPLE_ARCHIVE)
    before = contents(server_database)

    def write_and_lose_the_connection():
        with Database(server_database).writing() as writer:
            writer.keep_file(b"results")
            pid = writer.connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
            execute(server_database, f"SELECT pg_terminate_backend({pid}, 60000)")

    with pytest.raises(OrchestratorError, match="the connection broke"):
        write_and_lose_the_connection()
    assert contents(server_database) == before
