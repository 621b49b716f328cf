"""An evening's figures, in all and by class. `odmts.replications.METRICS` says what each means."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from odmts.arrays import Bools, Floats
from odmts.design.results import Plan
from odmts.replications import METRICS
from odmts.scenario.schema import Scenario
from odmts_sim.journeys import Journeys
from odmts_sim.preparation import driven_km_cost
from odmts_sim.tables import under_way
from odmts_sim.world import BUS, FIXED, MODES, SHUTTLE


@dataclass(frozen=True, eq=False)
class Measures:
    scenario: Scenario
    plan: Plan
    journeys: Journeys
    riders: pd.DataFrame  # as `rider_table` gives them
    shuttles: int

    def overall(self) -> dict[str, float]:
        found = self._of_riders(np.ones(len(self.riders), dtype=bool)) | self._shuttles | self._buses()
        found["net_cost"] = found["bus_cost"] + found["shuttle_cost"] - self._paid(self.riders["price"])
        found["objective"] = self._objective(found["net_cost"])
        return {name: found[name] for name in METRICS}

    def by_class(self) -> list[tuple[str | None, str, float]]:
        """A class bears the shuttles' cost in proportion to its riders' direct km."""
        rows: list[tuple[str | None, str, float]] = []
        classes = self.riders["class"]
        for name in self.plan.routes["class"][self.plan.routes["adopts"]].drop_duplicates().sort_values():
            members = (classes.isna() if pd.isna(name) else classes == name).to_numpy(bool)
            share = _ratio(self._direct_km[members].sum(), self._direct_km.sum(), 0.0)
            found = self._of_riders(members) | {"shuttle_cost": share * self._shuttles["shuttle_cost"]}
            rows += [(None if pd.isna(name) else name, key, found[key]) for key in METRICS if key in found]
        return rows

    @cached_property
    def _direct_km(self) -> Floats:
        km: Floats = self.plan.routes["shuttle_km"].to_numpy(float)[self.journeys.route]
        return self.journeys.weight * km

    def _of_riders(self, chosen: Bools) -> dict[str, float]:
        journeys, rides = self.journeys, self.journeys.rides
        weight = journeys.weight * chosen
        time_s = journeys.arrival_s - journeys.departure_s
        home = ~np.isnan(time_s)
        on_rides = weight[rides.rider]
        found = {
            "riders": weight.sum(),
            "completed_riders": weight[home].sum(),
            "unfinished_riders": weight[~home].sum(),
            "travel_time_s": _mean(time_s[home], weight[home]),
            "planned_travel_time_s": _mean(self.riders["planned_time_s"].to_numpy(), weight),
            "adopting_riders": weight[self.riders["still_adopts"].to_numpy(bool, na_value=False)].sum(),
            "planned_adopting_riders": weight[self.riders["latent"].to_numpy(bool)].sum(),
            "shuttle_requests": on_rides[rides.requests(SHUTTLE)].sum(),
            "late_requests": on_rides[rides.late].sum(),
            "denied_boardings": on_rides @ rides.log["denied_boardings"],
            "planned_shuttle_cost": self._direct_km[chosen].sum() * self.scenario.shuttle.km_cost,
        }
        for mode in (BUS, FIXED, SHUTTLE):
            found[f"{MODES[mode]}_wait_s"] = _mean(
                rides.wait_s, on_rides * rides.boardings(mode), self._none(mode)
            )
        boarded = rides.boardings(SHUTTLE) & chosen[rides.rider]
        found["shuttle_wait_p95_s"] = rides.wait_p95_s(boarded) if boarded.any() else self._none(SHUTTLE)
        return {name: float(value) for name, value in found.items()}

    def _none(self, mode: int) -> float:
        """A mean over no rides: nothing where the plan has none, and unknown where this evening has none."""
        return math.nan if (self.journeys.world.steps.mode == mode).any() else 0.0

    @cached_property
    def _shuttles(self) -> dict[str, float]:
        world, moves = self.journeys.world, self.journeys.evening.moves
        km = moves["weight"] * world.distance_km[moves["start"], moves["end"]]
        carrying = moves["riders"] > 0
        cost = km.sum() * driven_km_cost(self.scenario)
        if world.keys.ideal:
            fleet = under_way(moves["start_s"], moves["start_s"], moves["end_s"], moves["weight"]).max(
                initial=0
            )
        else:
            fleet = self.shuttles
            on_duty_s = np.full(fleet, world.period_s)
            np.maximum.at(on_duty_s, moves["vehicle"], moves["end_s"])
            cost += on_duty_s.sum() / 3600 * world.keys.shuttle_cost_per_hour
        return {
            "shuttles": float(fleet),
            "shuttle_km": float(km.sum()),
            "shuttle_empty_share": _mean(~carrying, km, self._none(SHUTTLE)),
            "shuttle_occupancy": _mean(moves["riders"], km * carrying, self._none(SHUTTLE)),
            "shuttle_cost": float(cost),
        }

    def _buses(self) -> dict[str, float]:
        world, runs = self.journeys.world, self.journeys.evening.runs
        runs = runs[runs["start_s"] >= 0]
        km = self.plan.legs["distance_km"].to_numpy(float)[runs["leg"]]
        cost = runs["weight"] * self.scenario.bus.cost_of(km, runs["end_s"] - runs["start_s"])
        overtime = runs["start_s"] >= world.period_s
        by_leg = np.sort(runs[~overtime], order=["leg", "start_s"])
        headways_s = np.diff(by_leg["start_s"])[np.diff(by_leg["leg"]) == 0]
        return {
            "buses": float(sum(line.buses for line in world.lines)),
            "bus_headway_cv": _ratio(headways_s.std(), headways_s.mean(), 0.0) if len(headways_s) else 0.0,
            "bus_cost": float(cost.sum()),
            "bus_overtime_cost": float(cost[overtime].sum()),
            "planned_bus_cost": float(self.plan.legs["cost"].sum()),
        }

    def _paid(self, by_rider: pd.Series) -> float:
        """Only a rider who gets home pays: a swamped fleet must not earn from rides that it never drove."""
        home = ~np.isnan(self.journeys.arrival_s)
        return float((self.journeys.weight * home) @ by_rider.to_numpy(float))

    def _objective(self, net_cost: float) -> float:
        """An unfinished rider counts until the cut-off. A plan with no objective has none here either."""
        if self.plan.objective is None:
            return math.nan
        design, journeys = self.scenario.design, self.journeys
        time_s = np.nan_to_num(journeys.arrival_s, nan=journeys.world.cutoff_s) - journeys.departure_s
        # Core riders pay their fares under every design, so the objective leaves those out.
        money = net_cost + design.fare * self._paid(~self.riders["latent"])
        return (
            (1 - design.theta) * money
            + design.theta * float(journeys.weight @ time_s)
            + self.plan.breakdown.penalty
        )


def _mean(values: Floats | Bools, weight: Floats, empty: float = math.nan) -> float:
    return _ratio(float((values * weight).sum()), weight.sum(), empty)


def _ratio(part: float, whole: float, empty: float) -> float:
    return float(part / whole) if whole > 0 else empty
