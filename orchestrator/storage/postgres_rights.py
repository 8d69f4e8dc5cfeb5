"""Giving new tables on PostgreSQL the owner and rights of the campaign's older ones.

Left to itself, the server gives a table to whoever creates it, and grants colleagues nothing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import Connection

from orchestrator.storage.revisions import stored_revision
from orchestrator.storage.tables import TABLE_OF, VERSION_TABLE

# The log's tables are left out: a lab may guard them with another owner or fewer rights.
_STATE_TABLES = [table.name for table in TABLE_OF.values()]
# Version 0.2.0 added these without an owner or rights of the campaign's.
_ADDED_IN_FORMAT_2 = ("beliefs", "observations")
# The right on a sequence that goes with each right on a table.
_ON_A_SEQUENCE = {"SELECT": "SELECT", "INSERT": "USAGE", "UPDATE": "UPDATE"}
# Sequences come last, because one that belongs to a table changes owner only with that table.
_RELATIONS = """
SELECT relname, oid, quote_ident(current_schema()) || '.' || quote_ident(relname), relkind = 'S',
    relowner::regrole::text, pg_has_role(relowner, 'USAGE'),
    relkind = 'S' OR has_table_privilege(oid, 'SELECT'),
    (SELECT json_agg(json_build_array(
        CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        privilege_type, is_grantable
    )) FROM aclexplode(relacl) WHERE grantee <> relowner)
FROM pg_class
WHERE relnamespace = quote_ident(current_schema())::regnamespace
    AND relkind IN ('r', 'p', 'v', 'm', 'S')
ORDER BY relkind = 'S', relname
"""


class _Grant(NamedTuple):
    role: str
    right: str
    may_pass_on: bool


class _Relation(NamedTuple):
    """A table, view or sequence. The server has quoted its name and those of the roles."""

    oid: int
    name: str
    is_sequence: bool
    owner: str
    may_alter: bool
    may_read: bool
    grants: set[_Grant]


class Rights:
    """Who owns, and who may use, what is in the campaign's schema at this moment."""

    def __init__(self, connection: Connection) -> None:
        self.relations = {
            name: _Relation._make([*fields, set(map(_Grant._make, grants or ()))])
            for name, *fields, grants in connection.exec_driver_sql(_RELATIONS)
        }
        self._revision = stored_revision(connection) or 0
        self._tables = {n: self.relations[n] for n in _STATE_TABLES if n in self.relations}
        mark = self.relations[VERSION_TABLE]
        self.owner = mark.owner
        self.may_alter = all(table.may_alter for table in (mark, *self._tables.values()))
        self.may_read = all(table.may_read for table in self._tables.values())
        # A right on only some of the older tables was meant for those alone.
        older = [t.grants for name, t in self._tables.items() if name not in _ADDED_IN_FORMAT_2]
        self._common = set.intersection(*older or [mark.grants])

    def repairs(self) -> list[str]:
        """The statements that mend what an upgrade or a rebuild by 0.2.0 or earlier left."""
        if self._revision > 2:
            return []
        return [
            statement
            for name, table in self._tables.items()
            for statement in _statements(
                table, self.owner, self._common if name in _ADDED_IN_FORMAT_2 else set()
            )
        ]

    def handed_on(self, name: str, new: _Relation) -> list[str]:
        """The statements that make a new relation like its namesake, or like the older tables."""
        if old := self.relations.get(name):
            owner, grants = old.owner, old.grants
        else:
            owner, grants = self.owner, self._common
            if new.is_sequence:
                usable = (grant for grant in grants if grant.right in _ON_A_SEQUENCE)
                grants = {grant._replace(right=_ON_A_SEQUENCE[grant.right]) for grant in usable}
        # The creator's default privileges may have granted more than the older tables do.
        roles = sorted({grant.role for grant in new.grants})
        revoked = [f"REVOKE ALL ON {new.name} FROM {role};" for role in roles]
        return revoked + _statements(new._replace(grants=set()), owner, grants)


@contextmanager
def keeping_rights(connection: Connection) -> Iterator[None]:
    """Mend the older tables, then hand their owner and rights on to whatever the block creates."""
    _run(connection, Rights(connection).repairs())
    before = Rights(connection)
    yield
    known = {relation.oid for relation in before.relations.values()}
    me = connection.exec_driver_sql("SELECT quote_ident(current_user)").scalar()
    for name, relation in Rights(connection).relations.items():
        # Someone else may have made a table of their own in this schema meanwhile.
        if relation.oid not in known and relation.owner == me:
            _run(connection, before.handed_on(name, relation))


def _statements(relation: _Relation, owner: str, grants: set[_Grant]) -> list[str]:
    """What gives the relation this owner, and at least these rights."""
    statements = [f"ALTER TABLE {relation.name} OWNER TO {owner};"] * (relation.owner != owner)
    lacking: dict[str, list[str]] = {}
    for role, right, may_pass_on in sorted(grants - relation.grants):
        if role != owner:
            lacking.setdefault(role + " WITH GRANT OPTION" * may_pass_on, []).append(right)
    return statements + [
        f"GRANT {', '.join(rights)} ON {relation.name} TO {role};"
        for role, rights in lacking.items()
    ]


def _run(connection: Connection, statements: list[str]) -> None:
    for statement in statements:
        # Without this, the driver would take a % in a role's name for a parameter.
        connection.exec_driver_sql(statement, execution_options={"no_parameters": True})
