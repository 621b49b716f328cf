"""The views, against the same figures worked out from the run's frames."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from odmts.intervals import summarise


def view(stored, name):
    workspace, run = stored
    return workspace.query(f"FROM {name} WHERE run_id = ?", [run.run_id])


def mean(routes, column):
    return np.average(routes[column], weights=routes["riders"])


def of_class(routes, name):
    return routes[routes["class"].isna() if pd.isna(name) else routes["class"] == name]


@pytest.fixture
def routes(stored):
    routes = stored[1].design.plan.routes
    kinds = set(zip(routes["latent"], routes["served"], routes["adopts"], strict=True))
    assert len(kinds) == 5, "the case must have every kind of trip"
    return routes


def test_travel_has_the_runs_congestion(stored):
    network, travel = stored[1].case.network, view(stored, "travel")
    cells = network.rows_of(travel["from_stop"]), network.rows_of(travel["to_stop"])
    assert len(travel) == 14 * 14
    assert np.array_equal(travel["time_s"], network.free_flow_s[cells] * 1.25)
    assert np.array_equal(travel["distance_km"], network.distance_km[cells])


def test_legs_are_the_open_ones_alone(stored):
    legs = view(stored, "legs")
    assert tuple(zip(legs["from_hub"], legs["to_hub"], strict=True)) == stored[1].design.plan.open_legs
    assert len(view(stored, "all_legs")) == len(legs) + 2


def test_table_1(stored, routes):
    rows = view(stored, "adoption_by_class").to_dict("records")
    assert len(rows) == 3
    for row in rows:
        trips = of_class(routes, row["class"])
        riding, served = trips[trips["adopts"]], trips[trips["served"]]
        expected = {
            "trips": len(trips),
            "transit_trips": len(riding),
            "trip_adoption": len(riding) / len(trips),
            "riders": trips["riders"].sum(),
            "transit_riders": riding["riders"].sum(),
            "rider_adoption": mean(trips, "adopts"),
            "latent_riders": trips.query("latent")["riders"].sum(),
            "adopting_riders": riding.query("latent")["riders"].sum(),
            "unserved_riders": trips.query("not latent and not served")["riders"].sum(),
            "time_s": mean(served, "time_s"),
            "price": mean(served, "price"),
            "transfers": mean(riding, "transfers"),
            "three_transfers_share": mean(riding.assign(many=riding["transfers"] >= 3), "many"),
        }
        assert {key: row[key] for key in list(row)[2:]} == approx(expected)


def test_table_2(stored, routes):
    table = view(stored, "transit_vs_car")
    assert table["trips"].sum() == routes["served"].sum()
    for row in table.to_dict("records"):
        trips = of_class(routes[routes["served"] & (routes["adopts"] == row["adopts"])], row["class"])
        assert row["riders"] == approx(trips["riders"].sum())
        for column in ("time_s", "car_time_s", "price", "car_cost"):
            assert row[column] == approx(mean(trips, column))


def test_the_account_agrees_with_the_prices_and_the_objective(stored, routes):
    [account], [run] = view(stored, "accounts").itertuples(), view(stored, "runs").itertuples()
    riding = routes[routes["adopts"]]
    assert account.shuttle_payments + account.fares == approx(riding["riders"] @ riding["price"])
    assert account.fares == approx(1.5 * riding["riders"].sum())
    assert 0.99 * account.bus_cost == approx(run.objective_bus)
    assert 0.99 * (account.shuttle_cost - account.shuttle_payments) == approx(run.objective_shuttle)
    assert account.net_cost == approx((run.objective_bus + run.objective_shuttle) / 0.99 - account.fares)
    assert account.net_cost_per_rider == approx(account.net_cost / riding["riders"].sum())
    assert account.net_cost_per_year == approx(250 * account.net_cost)
    assert account.car_km_avoided == approx((riding["riders"] * riding["latent"]) @ riding["car_km"])
    parts = ("bus", "shuttle", "time", "fares", "penalty")
    assert sum(getattr(run, f"objective_{part}") for part in parts) == approx(run.objective)


def test_the_margin_is_students(stored):
    margins = stored[0].query("SELECT n, margin_95(3, n) AS margin FROM range(0, 2000) AS counts(n)")
    n = margins["n"][2:].to_numpy()
    assert margins["margin"][:2].isna().all()
    assert margins["margin"][2:].to_numpy() == approx(stats.t.ppf(0.975, n - 1) * 3 / np.sqrt(n), rel=1e-7)


@pytest.mark.parametrize(
    ("name", "frame", "by"),
    [("sim_summary", "metrics", ["metric"]), ("sim_summary_by_class", "class_metrics", ["class", "metric"])],
)
def test_intervals_equal_those_of_python(stored, name, frame, by):
    expected = summarise(getattr(stored[1].replications, frame), by).sort_values(by)
    found = view(stored, name).sort_values(by)
    for column in ("mean", "low", "high", "replications"):
        assert found[column].to_numpy() == approx(expected[column].to_numpy(), nan_ok=True)


def test_planned_against_simulated(stored, routes):
    table = view(stored, "planned_vs_simulated").set_index("metric")
    plan, metrics = stored[1].design.plan, stored[1].replications.metrics
    expected = {
        "bus_wait_s": 450,
        "shuttle_wait_s": 60,
        "travel_time_s": mean(routes[routes["adopts"]], "time_s"),
        "adopting_riders": plan.adopting_riders,
        "bus_cost": plan.legs["cost"].sum(),
        "objective": plan.objective,
    }
    assert table["planned"][list(expected)].to_dict() == approx(expected)
    assert table["simulated"].to_dict() == approx(
        metrics.groupby("metric")["value"].mean()[table.index].to_dict()
    )
