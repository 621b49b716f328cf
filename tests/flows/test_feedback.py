from dataclasses import replace

import pytest

from odmts.errors import InputError
from odmts.intervals import paired_differences
from odmts.scenario.loading import build_scenario
from odmts.store.workspace import Workspace
from odmts_flows import pipeline
from tests.sim.towns import changed, means, road_town

# By the plan a direct shuttle just beats opening a bus line. But shuttles here drive back empty.
TOWN = {
    "shuttle.cost_per_km": 1,
    "shuttle.subsidy": 1,
    "bus.cost_per_km": 4,
    "design.theta": 0.001,
    "simulation.pooling": False,
    "simulation.replications": 4,
    "simulation.shuttles": 25,
}


@pytest.fixture
def feed_back(tmp_path, monkeypatch):
    """Run the town, and return every stored run, oldest first."""

    def run(changes, given_legs=None):
        case = changed(road_town({"H": 0, "K": 5}, "HK", [("H", "K", 120, None)], TOWN), changes)
        monkeypatch.setattr(pipeline, "read_case", lambda *_: replace(case, given_legs=given_legs))
        workspace = Workspace(tmp_path)
        last = pipeline.run_scenario(case.scenario, workspace)
        assert workspace.resolve("latest") == last.run_id
        return [workspace.load_run(id_) for id_ in workspace.query("FROM runs ORDER BY created_at")["run_id"]]

    return run


def verdict(run):
    return next(note.message for note in run.run_notes if note.topic == "feedback")


def test_measured_costs_change_the_design_and_the_last_is_judged_against_the_first(feed_back):
    first, second, baseline, last = feed_back({"simulation.feedback_rounds": 5})
    assert [len(run.design.plan.open_legs) for run in (first, second, baseline, last)] == [0, 2, 0, 2]
    assert (second.parent_run_id, last.parent_run_id) == (first.run_id, second.run_id)

    measured = means(first.replications)
    assert second.case.scenario.shuttle.wait_s == pytest.approx(measured["shuttle_wait_s"])
    assert second.case.scenario.shuttle.km_cost == pytest.approx(measured["shuttle_cost"] / (120 * 5))
    assert last.case.scenario.bus.wait_s == pytest.approx(means(second.replications)["bus_wait_s"])
    # A km still costs what it did, though the design now plans with the cost of the empty ones too.
    assert means(baseline.replications)["shuttle_cost"] == pytest.approx(measured["shuttle_cost"])

    table = paired_differences(baseline.replications.metrics, last.replications.metrics).set_index("metric")
    assert table.loc["objective", "high"] < 0
    assert "round 3 repeats the design of round 2" in verdict(last)
    assert f"beats the first: objective {table.loc['objective', 'after']:,.0f}" in verdict(last)


def test_it_stops_at_the_limit(feed_back):
    *_, last = runs = feed_back({"simulation.feedback_rounds": 1})
    assert len(runs) == 3
    assert "round 2 is the last allowed" in verdict(last)


def test_ideal_mode_has_nothing_to_feed_back(feed_back):
    first, last = feed_back({"simulation.feedback_rounds": 3, "simulation.ideal": True})
    assert last.design.objective == pytest.approx(first.design.objective)
    assert "The last design is the first" in verdict(last)


def test_it_claims_nothing_of_a_design_that_was_given(feed_back):
    first, last = feed_back({"simulation.feedback_rounds": 3}, given_legs=())
    assert last.design.objective > first.design.objective
    assert "no other was searched for" in verdict(last)


def test_it_needs_a_simulation():
    with pytest.raises(InputError, match="Feedback needs the simulation"):
        build_scenario({"simulation": {"feedback_rounds": 1, "replications": 0}})
