"""Find the run that a user names."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from odmts.errors import InputError

_LISTED = 5


def resolve_run(connection: DuckDBPyConnection, run: str, folder: Path, *, allow_failed: bool = False) -> str:
    """`run` is an id, a unique start of one, or `latest`: the newest run that did not fail."""
    rows = connection.execute("SELECT run_id, name, error FROM runs ORDER BY created_at DESC").fetchall()
    wanted = run.strip().lower()
    if wanted == "latest":
        found = [row for row in rows if row[2] is None][:1]
    else:
        found = [row for row in rows if wanted and row[0].startswith(wanted)]
    if len(found) > 1:
        listed = ", ".join(f"{run_id} ({name})" for run_id, name, _ in found[:_LISTED])
        raise InputError(f"'{run}' fits {len(found)} runs, among them {listed}. Give more of the id.")
    if not found and (not rows or wanted == "latest"):
        raise InputError(
            f"There is no run '{run}': the workspace {folder} holds no finished run. "
            "Make one with `odmts run` or `odmts demo`, or choose another --workspace."
        )
    if not found:
        named = [run_id for run_id, name, _ in rows if name == run]
        hint = f"The newest run of that name is {named[0]}." if named else "`odmts runs` lists them."
        raise InputError(f"There is no run '{run}' in {folder}. Give an id, its start, or `latest`. {hint}")
    run_id, _, error = found[0]
    if error is not None and not allow_failed:
        raise InputError(
            f"Run {run_id} failed, so it has no results. Choose another. The reason was: {error}"
        )
    return str(run_id)
