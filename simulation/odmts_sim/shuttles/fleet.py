"""Where each shuttle is and what it has promised: all that a policy sees."""

from collections.abc import Sequence
from itertools import chain
from struct import pack_into
from typing import NamedTuple

import numpy as np

from odmts.arrays import Ints
from odmts_sim.world import World

STOP, RIDERS, DEADLINE = range(3)  # fields of a `Call`, and columns of `Fleet.calls`


class Request(NamedTuple):
    origin: int
    destination: int
    riders: int
    latest_pickup_s: float
    longest_ride_s: float


class Call(NamedTuple):
    """A pickup (`riders` > 0) or a drop-off (`riders` < 0) that a shuttle has yet to make."""

    stop: int
    riders: int
    deadline_s: float
    ride: int


class Insertion(NamedTuple):
    """The pickup and the drop-off each go before the call that now has that index, or last."""

    shuttle: int
    pickup_index: int
    dropoff_index: int


class Fleet:
    """A shuttle finishes the drive or the stand that it has begun: it is free at `free_s`, at `place`."""

    def __init__(self, world: World, places: Ints) -> None:
        self.stop_ids, self.time_s, self.distance_km = world.stop_ids, world.time_s, world.distance_km
        self.seats, self.stop_s = world.keys.seats, float(world.keys.shuttle_stop_s)
        self.km_weight, self.second_weight = world.km_weight, world.second_weight
        self.pooling = world.keys.pooling
        # Bounds the search when the fleet is swamped. Further requests wait their turn.
        self.max_calls = 4 * self.seats + 16

        self.size = len(places)
        self.place = places.copy()
        self.free_s = np.zeros(self.size)
        self.aboard = np.zeros(self.size, dtype=np.int64)
        self.plans: list[list[Call]] = [[] for _ in places]
        # The plans again, as arrays for compiled code.
        self.call_counts = np.zeros(self.size, dtype=np.int64)
        self.calls = np.zeros((self.size, self.max_calls, len(Call._fields)))

    def idle(self) -> Ints:
        """The shuttles with no call to make."""
        return np.flatnonzero(self.call_counts == 0)

    def has_room(self, shuttle: int) -> bool:
        """Whether its plan can take another pickup and drop-off."""
        return len(self.plans[shuttle]) + 2 <= self.max_calls

    def call_times(self, shuttle: int, plan: Sequence[Call], now_s: float) -> list[float]:
        """When the shuttle would make each call. Calls in a row at one stop share one stand."""
        here, clock_s = self.place.item(shuttle), max(self.free_s.item(shuttle), now_s)
        times: list[float] = []
        for call in plan:
            if call.stop != here:
                clock_s += (self.stop_s if times else 0.0) + self.time_s.item(here, call.stop)
                here = call.stop
            times.append(clock_s)
        return times

    def set_plan(self, shuttle: int, plan: list[Call]) -> None:
        self.plans[shuttle] = plan
        self.call_counts[shuttle] = len(plan)
        # Several times faster than NumPy's own conversion of named tuples.
        pack_into(f"{len(plan) * len(Call._fields)}d", self.calls[shuttle].data, 0, *chain(*plan))
