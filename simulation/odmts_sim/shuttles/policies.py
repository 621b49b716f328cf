"""The two decisions that a scenario can replace, and the checks on a user's own."""

import math
from collections.abc import Callable, Iterable
from itertools import accumulate
from operator import index
from typing import Any, Protocol, TypeVar

from odmts.arrays import Floats
from odmts.errors import InputError
from odmts.plugins import load_plugin
from odmts_sim.shuttles import insertion, nearest_idle
from odmts_sim.shuttles.fleet import Fleet, Insertion, Request
from odmts_sim.shuttles.forecast import Forecast
from odmts_sim.shuttles.rebalancing import TowardDemand
from odmts_sim.world import World

Answer = TypeVar("Answer")


class Dispatch(Protocol):
    def __call__(self, now_s: float, request: Request, fleet: Fleet, /) -> Insertion | None:
        """Where the request goes. With None it waits, and is offered again."""


class Rebalance(Protocol):
    def __call__(self, now_s: float, fleet: Fleet, expected: Floats, /) -> Iterable[tuple[int, int]]:
        """(idle shuttle, stop) for each move. `expected`: riders at each stop in the next 15 minutes."""


def load_dispatch(world: World) -> Dispatch:
    match world.keys.dispatch:
        case "insertion":
            return insertion.dispatch
        case "nearest-idle":
            return nearest_idle.dispatch
    remedy = "take (now_s, request, fleet) and return (shuttle, pickup_index, dropoff_index) or None"
    return _users_own(world, "dispatch", _checked_insertion, remedy)


def load_rebalancing(world: World, forecast: Forecast) -> Rebalance | None:
    match world.keys.rebalancing:
        case "none":
            return None
        case "demand":
            return TowardDemand(world.time_s, forecast.pickups(0, math.inf), world.keys.max_wait_s)
    remedy = "take (now_s, fleet, expected) and return a list of (idle shuttle, stop)"
    return _users_own(world, "rebalancing", _checked_moves, remedy)


def _users_own(world: World, key: str, check: Callable[..., Answer], remedy: str) -> Callable[..., Answer]:
    spec = getattr(world.keys, key)
    function = load_plugin(spec, world.folder, key=f"simulation.{key}")

    def checked(now_s: float, *arguments: Any) -> Answer:
        try:
            return check(function(now_s, *arguments), *arguments)
        except Exception as error:
            raise InputError(
                f"simulation.{key} = '{spec}' failed {now_s:.0f} s into the period "
                f"({type(error).__name__}: {error}). It must {remedy}."
            ) from error

    return checked


def _checked_insertion(answer: Any, request: Request, fleet: Fleet) -> Insertion | None:
    """Promises may be broken, and are then counted. Seats may not."""
    if answer is None:
        return None
    shuttle, pickup, dropoff = chosen = Insertion(*map(index, answer))
    if not 0 <= shuttle < fleet.size:
        raise ValueError(f"there is no shuttle {shuttle} in a fleet of {fleet.size}")
    plan = fleet.plans[shuttle]
    if not 0 <= pickup <= dropoff <= len(plan):
        raise ValueError(f"{chosen} needs 0 <= pickup_index <= dropoff_index <= {len(plan)}")
    loads = list(accumulate((call.riders for call in plan), initial=fleet.aboard[shuttle]))
    if (riders := max(loads[pickup : dropoff + 1]) + request.riders) > fleet.seats:
        raise ValueError(f"{chosen} puts {riders} riders in {fleet.seats} seats")
    return chosen if fleet.has_room(shuttle) else None


def _checked_moves(answer: Any, fleet: Fleet, expected: Floats) -> list[tuple[int, int]]:
    moves = [(index(shuttle), index(stop)) for shuttle, stop in answer]
    for shuttle, stop in moves:
        if not 0 <= shuttle < fleet.size or fleet.plans[shuttle]:
            raise ValueError(f"{shuttle} is not an idle shuttle")
        if not 0 <= stop < len(fleet.stop_ids):
            raise ValueError(f"there is no stop {stop}: stops are numbered 0 to {len(fleet.stop_ids) - 1}")
    return moves
