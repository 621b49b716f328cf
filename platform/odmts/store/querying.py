"""Run a user's query so that it can change nothing."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection, StatementType

from odmts.errors import InputError

# A read-only database alone is not enough: COPY, EXPORT and ATTACH write other files. And turning external
# access off still allows the database's own path, so the file system goes too. What is open stays readable.
_SEAL = """
    SET temp_directory = '';
    SET enable_external_access = false;
    SET disabled_filesystems = 'LocalFileSystem';
    SET lock_configuration = true;
"""
_READING = (
    StatementType.SELECT,
    StatementType.EXPLAIN,
    StatementType.PRAGMA,
    StatementType.CALL,
    StatementType.MULTI,
)


@contextmanager
def run_query(
    connection: DuckDBPyConnection, sql: str, params: Sequence[Any] | Mapping[str, Any] | None = None
) -> Iterator[DuckDBPyConnection]:
    """Yield the result to fetch from, since a query can fail as late as that. The connection stays sealed."""
    connection.execute(_SEAL)
    try:
        statements = connection.extract_statements(sql)
        if len(statements) != 1:
            raise InputError(f"Give one query, not {len(statements)}. Use WITH for a query in several steps.")
        if statements[0].type not in _READING:
            raise InputError(
                f"Queries are read-only, so {statements[0].type.name} is refused. "
                "To save a result, use --csv or `odmts export`. To remove runs, use `odmts delete`."
            )
        yield connection.execute(sql, params)
    except duckdb.PermissionException as error:
        raise InputError(f"Queries are read-only, and reach no file but the database. {error}") from error
    except (duckdb.InternalException, duckdb.FatalException, duckdb.InterruptException, duckdb.IOException):
        raise
    except duckdb.Error as error:
        raise InputError(f"The query failed. {error}") from error
