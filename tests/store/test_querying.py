"""A user's query reads, and does nothing else."""

import pytest

from odmts.errors import InputError


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM runs",
        "UPDATE runs SET name = 'x'",
        "DROP TABLE routes",
        "CREATE TABLE mine AS SELECT 1",
        "SELECT 1; DELETE FROM runs",
        "EXPLAIN ANALYZE DELETE FROM runs",
        "WITH gone AS (DELETE FROM runs RETURNING *) FROM gone",
        "SET enable_external_access = true",
        "ATTACH '{folder}/new.duckdb'",
        "EXPORT DATABASE '{folder}/dump'",
        "COPY runs TO '{folder}/notes.txt'",
        "COPY runs TO '{database}'",
        "EXPLAIN ANALYZE COPY runs TO '{database}'",
        "EXPLAIN ANALYZE COPY runs TO '{database}.wal'",
        "COPY (PIVOT routes ON class USING count(*)) TO '{database}'",
        "FROM enable_logging(storage = 'file', storage_path = '{folder}/log.csv')",
        "CALL enable_profiling(format = 'json', save_location = '{database}')",
        "FROM read_text('{folder}/notes.txt')",
        "",
        "SELEC 1",
        "FROM no_such_table",
        "SELECT name::INTEGER FROM runs",
    ],
)
def test_is_refused_and_changes_no_file(stored, sql, monkeypatch):
    workspace, _ = stored
    monkeypatch.chdir(workspace.path)
    (workspace.path / "notes.txt").write_text("mine")
    before = contents(workspace.path)
    with pytest.raises(InputError):
        workspace.query(sql.format(folder=workspace.path, database=workspace.database))
    assert contents(workspace.path) == before


@pytest.mark.parametrize(
    "sql",
    [
        "SHOW TABLES",
        "DESCRIBE routes",
        "SUMMARIZE legs",
        "EXPLAIN FROM accounts",
        "PIVOT routes ON class USING sum(riders) GROUP BY run_id",
        "PRAGMA table_info('runs')",
        "-- a comment\nSELECT 'DELETE; DROP', scenario ->> '$.name' FROM runs;",
        "SELECT created_at AT TIME ZONE 'UTC' AT TIME ZONE 'Europe/Oslo' FROM runs",
    ],
)
def test_every_way_of_reading_works(stored, sql):
    assert not stored[0].query(sql).empty


def test_parameters_stay_text(stored):
    text = "'; DELETE FROM runs; --"
    assert stored[0].query("SELECT $text AS echo", {"text": text})["echo"].item() == text
