"""Saving, restoring, naming and deleting runs."""

import json
import platform
from dataclasses import fields, replace

import duckdb
import numpy as np
import pandas as pd
import pytest

from odmts.design.evaluation import evaluate
from odmts.design.results import Design
from odmts.errors import InputError
from odmts.store import writing
from odmts.store.record import Run
from odmts.store.schema import RUN_TABLES
from odmts.store.workspace import Workspace
from tests.store.runs import LEGS, counts_in_file, full_run
from tests.support import random_case


def assert_same(restored, original, where="run"):
    """Compare every field, so that one that is added to a result and not stored fails here."""
    if isinstance(original, pd.DataFrame):
        assert set(restored.columns) == set(original.columns), where
        if "metric" in original:  # the order of metrics means nothing
            original = original.sort_values(list(restored.columns))
        pd.testing.assert_frame_equal(
            restored[original.columns], original.reset_index(drop=True), check_exact=True, obj=where
        )
    elif isinstance(original, np.ndarray):
        assert np.array_equal(restored, original), where
    elif hasattr(original, "__dataclass_fields__"):
        for name in (field.name for field in fields(original)):
            assert_same(getattr(restored, name), getattr(original, name), f"{where}.{name}")
    else:
        assert restored == original, where


def test_a_run_comes_back_as_it_went_in(stored):
    workspace, run = stored
    assert set(counts_in_file(workspace)[run.run_id]) == {*RUN_TABLES, "travel", "streets"}
    assert_same(workspace.load_run(run.run_id), run)


def test_a_restored_case_prices_as_the_original(stored):
    workspace, run = stored
    case = workspace.load_case("latest")
    assert case.network.key == run.case.network.key
    assert_same(evaluate(case, LEGS), run.design.plan)


def test_a_bare_run_comes_back_too(workspace):
    case = replace(random_case(3, {"shuttle.max_km": 4}), given_legs=())
    run = Run(case, Design(evaluate(case, []), "given", None, 0.0))
    assert run.design.objective is None
    workspace.save(run)
    assert_same(workspace.load_run("latest"), run)


def test_a_matrix_is_stored_in_pieces(workspace, monkeypatch):
    monkeypatch.setattr(writing, "_PAIRS_AT_ONCE", 50)
    workspace.save(run := full_run())
    assert_same(workspace.load_case("latest").network, run.case.network)


def test_a_run_records_its_inputs_seed_and_versions(stored):
    workspace, run = stored
    [row] = workspace.query(
        "FROM runs JOIN inputs USING (run_id) WHERE run_id = ?", [run.run_id]
    ).itertuples()
    assert (row.sha256, row.seed) == ("ab" * 32, 7)
    assert json.loads(row.scenario)["bus"]["headway_min"] == 15
    versions = json.loads(row.versions)
    assert (versions["python"], versions["duckdb"]) == (platform.python_version(), duckdb.__version__)
    assert "odmts" in versions


def test_runs_share_a_network_until_the_last_is_deleted(workspace):
    def shared_rows():
        return [workspace.query(f"FROM {table}").shape[0] for table in ("network_travel", "map_points")]

    first, second, other = full_run(), full_run(), full_run(2)
    for run in (first, second, second, other):
        workspace.save(run)
    before = counts_in_file(workspace)
    assert before[first.run_id] == before[second.run_id]
    assert shared_rows() == [2 * 14 * 14, 2 * 4]

    workspace.reports_dir.mkdir()
    for run in (first, second):
        workspace.report_path(run.run_id).write_text("report")
    workspace.delete([first.run_id, other.run_id])
    assert counts_in_file(workspace) == {second.run_id: before[second.run_id]}
    assert shared_rows() == [14 * 14, 4]
    assert list(workspace.reports_dir.iterdir()) == [workspace.report_path(second.run_id)]

    workspace.record_failure(first.case.scenario, "A failed run has no network.")
    workspace.delete([second.run_id])
    assert shared_rows() == [0, 0]


def test_a_run_that_cannot_be_stored_whole_leaves_nothing(workspace):
    workspace.save(full_run())
    before = counts_in_file(workspace)
    run = full_run(2)
    broken = replace(run.replications, fleet=run.replications.fleet.assign(time_s=np.nan))
    with pytest.raises(duckdb.ConstraintException):
        workspace.save(replace(run, replications=broken))
    assert counts_in_file(workspace) == before
    assert len(workspace.query("FROM network_travel")) == 14 * 14


def test_runs_are_named_by_id_start_or_latest(workspace):
    for run_id in ("abc111", "abc222"):
        workspace.save(run := full_run(run_id=run_id))
    failed = workspace.record_failure(run.case.scenario, "The solver crashed.")

    assert [workspace.resolve(name) for name in ("abc111", "ABC1", "latest")] == [
        "abc111",
        "abc111",
        "abc222",
    ]
    refusals = {
        "abc": "fits 2 runs",
        "x": "no run 'x'",
        "": "no run",
        "%": "no run",
        "random-1": "of that name",
    }
    for name, message in (refusals | {failed: "The solver crashed"}).items():
        with pytest.raises(InputError, match=message):
            workspace.resolve(name)


def test_reading_creates_nothing(workspace):
    assert workspace.query("FROM accounts").empty
    with pytest.raises(InputError, match="no finished run"):
        workspace.resolve("latest")
    assert not workspace.path.exists()


def test_the_folder_is_given_else_from_the_environment_else_the_default(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ODMTS_WORKSPACE", raising=False)
    assert Workspace().database == tmp_path / "workspace" / "results.duckdb"
    monkeypatch.setenv("ODMTS_WORKSPACE", "other")
    assert (Workspace().path, Workspace("given").path) == (tmp_path / "other", tmp_path / "given")


def test_a_path_that_cannot_be_a_workspace_is_refused(tmp_path):
    with pytest.raises(InputError, match="it has a '\\?'"):
        Workspace(tmp_path / "what if?")
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        Workspace(tmp_path / "file" / "inside").check_writable()
    with pytest.raises(InputError, match="not a folder"):
        Workspace(tmp_path / "file").query("FROM runs")
