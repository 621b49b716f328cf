"""The insertion rule in plain Python. The compiled search must decide exactly as this does."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

from odmts_sim.shuttles.fleet import Call, Fleet, Insertion, Request

TOLERANCE = 1e-6  # rounding neither breaks a promise nor decides a tie
NEW = -1


class Effect(NamedTuple):
    """What an insertion does."""

    pickup_s: float
    added_km: float
    added_rider_s: float
    added_busy_s: float


def dispatch(now_s: float, request: Request, fleet: Fleet) -> Insertion | None:
    """The cheapest insertion that keeps every promise; failing that, a late one that keeps the others'.

    A late one is judged by its wait and by the shuttle's time that it takes, which is then what is scarce.
    If the best shuttle's plan is full, the request waits for it. Handed to whichever had room, requests
    would send a swamped fleet empty across the city.
    """
    on_time, late = [], []
    for insertion in _insertions(fleet):
        if effect := _effect(now_s, request, fleet, insertion):
            if effect.pickup_s <= request.latest_pickup_s + TOLERANCE and fleet.has_room(insertion.shuttle):
                cost = fleet.km_weight * effect.added_km + fleet.second_weight * effect.added_rider_s
                on_time.append((cost, insertion))
            else:
                late.append((effect.pickup_s - now_s + effect.added_busy_s, insertion))
    least, best = math.inf, None
    for cost, insertion in on_time or late:
        if cost < least - TOLERANCE:
            least, best = cost, insertion
    return best if best and fleet.has_room(best.shuttle) else None


def _insertions(fleet: Fleet) -> Iterator[Insertion]:
    for shuttle, plan in enumerate(fleet.plans):
        for pickup in range(0 if fleet.pooling else len(plan), len(plan) + 1):
            for dropoff in range(pickup, len(plan) + 1):
                yield Insertion(shuttle, pickup, dropoff)


def _effect(now_s: float, request: Request, fleet: Fleet, insertion: Insertion) -> Effect | None:
    """None where seats run out, a promise breaks, or the ride is too long."""
    shuttle, pickup, dropoff = insertion
    old = fleet.plans[shuttle]
    new = old.copy()
    new.insert(dropoff, Call(request.destination, -request.riders, math.inf, NEW))
    new.insert(pickup, Call(request.origin, request.riders, math.inf, NEW))
    if max(accumulate(call.riders for call in new)) + fleet.aboard[shuttle] > fleet.seats:
        return None
    old_times, new_times = fleet.call_times(shuttle, old, now_s), fleet.call_times(shuttle, new, now_s)
    if any(time_s > call.deadline_s + TOLERANCE for call, time_s in zip(new, new_times, strict=True)):
        return None
    if new_times[dropoff + 1] - new_times[pickup] > request.longest_ride_s + TOLERANCE:
        return None

    def km(plan: list[Call]) -> float:
        stops = [fleet.place[shuttle], *(call.stop for call in plan)]
        return float(sum(fleet.distance_km[a, b] for a, b in pairwise(stops)))

    def rider_s(plan: list[Call], times: list[float]) -> float:
        return sum(max(-call.riders, 0) * (time_s - now_s) for call, time_s in zip(plan, times, strict=True))

    done_s = old_times[-1] if old else max(fleet.free_s[shuttle], now_s)
    added_rider_s = rider_s(new, new_times) - rider_s(old, old_times)
    return Effect(new_times[pickup], km(new) - km(old), added_rider_s, new_times[-1] - done_s)
