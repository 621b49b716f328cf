"""The sections that set the optimisation model. Defaults are those of Basciftci and Van Hentenryck (2020)."""

import math
from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from odmts.scenario.section import KM_PER_MILE, LegList, Section, per_km


class RiderClass(Section):
    alpha: float = Field(1, ge=0, description="A driver switches if transit is at most this times her car")
    transit_share: float = Field(1, ge=0, le=1, description="The share of the class that uses transit today")
    max_transfers: int | None = Field(None, ge=0, description="A driver refuses a route with more transfers")


class BusSection(Section):
    alternatives: ClassVar[dict[Any, Any]] = {
        ("cost_per_mile", "cost_per_km", "cost_per_hour"): ("cost_per_mile", 7.24)
    }

    cost_per_mile: float | None = Field(None, ge=0, description="Cost of running a bus")
    cost_per_km: float | None = Field(None, ge=0, description="The same, by the km")
    cost_per_hour: float | None = Field(None, ge=0, description="The same, by the hour")
    headway_min: float = Field(15, gt=0, description="Time between buses on an open leg")
    wait_s: float | None = Field(None, ge=0, description="Planned wait for a bus; half the headway if absent")

    @property
    def planned_wait_s(self) -> float:
        return self.headway_min * 30 if self.wait_s is None else self.wait_s

    def cost_of(self, distance_km: Any, time_s: Any) -> Any:
        """Money for driving a bus that far in that time; numbers or arrays."""
        if self.cost_per_hour is not None:
            return self.cost_per_hour * time_s / 3600
        return per_km(self.cost_per_km, self.cost_per_mile) * distance_km


class ShuttleSection(Section):
    alternatives: ClassVar[dict[Any, Any]] = {
        ("cost_per_mile", "cost_per_km"): ("cost_per_mile", 2.86),
        ("max_miles", "max_km"): None,
    }

    cost_per_mile: float | None = Field(None, ge=0, description="Cost of running a shuttle")
    cost_per_km: float | None = Field(None, ge=0, description="The same, by the km")
    max_miles: float | None = Field(None, ge=0, description="The longest shuttle ride; no limit if absent")
    max_km: float | None = Field(None, ge=0, description="The same, in km")
    subsidy: float = Field(0.5, ge=0, le=1, description="The agency's share of a shuttle ride's cost")
    wait_s: float = Field(0, ge=0, description="Planned wait for a shuttle")
    hub_to_hub: bool = Field(
        True, description="Whether a trip's end that is a hub may be fed from another hub"
    )

    @property
    def km_cost(self) -> float:
        return per_km(self.cost_per_km, self.cost_per_mile)

    @property
    def range_km(self) -> float:
        if self.max_miles is not None:
            return self.max_miles * KM_PER_MILE
        return math.inf if self.max_km is None else self.max_km


class ChoiceSection(Section):
    alternatives: ClassVar[dict[Any, Any]] = {
        ("car_cost_per_mile", "car_cost_per_km"): ("car_cost_per_mile", 2.86)
    }

    model: str = Field("cost", description="`cost`, `time`, or your own `module:function`")
    car_cost_per_mile: float | None = Field(None, ge=0, description="Cost of driving a car")
    car_cost_per_km: float | None = Field(None, ge=0, description="The same, by the km")

    @field_validator("model")
    @classmethod
    def _known_model(cls, model: str) -> str:
        if model not in ("cost", "time") and ":" not in model.strip(":"):
            raise ValueError("Use 'cost', 'time' or 'module:function'")
        return model

    @property
    def car_km_cost(self) -> float:
        return per_km(self.car_cost_per_km, self.car_cost_per_mile)


class DesignSection(Section):
    theta: float = Field(0.01, ge=0, le=1, description="Weight of a second; a unit of money weighs 1 − θ")
    fare: float = Field(0, ge=0, description="Flat fare of a trip")
    unserved_penalty: float | None = Field(None, ge=0, description="Weight of leaving a core rider unserved")
    method: Literal["branch-and-cut", "benders", "heuristic"] = Field(
        "branch-and-cut", description="The search"
    )
    gap: float = Field(1e-6, ge=0, lt=1, description="The relative gap at which a design counts as proved")
    time_limit_s: float = Field(300, gt=0, description="Time for the search, set-up included")
    seed: int = Field(0, ge=0, description="Seed of the local search")
    ignore_latent: bool = Field(False, description="Design for core trips only, then price on all trips")
    legs: str | LegList | None = Field(None, description="A table or list of pairs: price it, do not search")
    force_open: LegList = Field((), description="Legs that every design must have")
    force_closed: LegList = Field((), description="Legs that no design may have")
    bus_budget: float | None = Field(None, ge=0, description="The most money for buses in the period")
    nearest_hubs: int | None = Field(
        None, ge=1, description="Only consider legs to each hub's so many nearest"
    )
