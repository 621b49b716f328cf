"""Move idle shuttles from zones with too many to zones with too few."""

import numpy as np

from odmts.arrays import Floats, Ints
from odmts_sim.shuttles.fleet import STOP, Fleet
from odmts_sim.shuttles.forecast import HORIZON_S

ZONE_SHARE = 0.3  # of the longest wait: the drive from a zone's centre to its edge
SMALLEST_ZONE_S = 60.0
STANDBY = 0.5  # rounds up to one, so that a fleet with shuttles to spare also covers quiet zones
SHUTTLES_PER_PICKUP = 0.25  # expected within the horizon; more only adds empty km


class TowardDemand:
    def __init__(self, time_s: Floats, pickups: Floats, max_wait_s: float) -> None:
        self.centres, self.zone_of = _zones(time_s, pickups, max(ZONE_SHARE * max_wait_s, SMALLEST_ZONE_S))
        self.to_centre_s = time_s.T[self.centres]

    def __call__(self, now_s: float, fleet: Fleet, expected: Floats) -> list[tuple[int, int]]:
        """A zone is owed its share of the shuttles that will soon be free, but no more than it can use."""
        idle = fleet.call_counts == 0
        movable = (idle & (fleet.free_s <= now_s)).nonzero()[0]
        if not len(movable):
            return []
        demand = np.bincount(self.zone_of, expected, len(self.centres))
        if not (in_all := demand.sum()):
            return []
        last_stops = fleet.calls[np.arange(fleet.size), fleet.call_counts - 1, STOP].astype(np.int64)
        ends_in = self.zone_of[np.where(idle, fleet.place, last_stops)]
        owed = np.minimum(demand / in_all * fleet.size, STANDBY + SHUTTLES_PER_PICKUP * demand)
        spare = np.bincount(ends_in, minlength=len(self.centres)) - owed

        moves = []
        while spare[zone := spare.argmin()] <= -0.5:
            movable = movable[spare[ends_in[movable]] >= 1]
            if not len(movable):
                break
            drive_s = self.to_centre_s[zone][fleet.place[movable]]
            nearest = drive_s.argmin()
            if drive_s[nearest] > HORIZON_S:
                spare[zone] = 0  # no help would come in time
                continue
            shuttle = movable.item(nearest)
            moves.append((shuttle, self.centres.item(zone)))
            spare[zone] += 1
            spare[ends_in[shuttle]] -= 1
            movable = movable[movable != shuttle]
        return moves


def _zones(time_s: Floats, pickups: Floats, radius_s: float) -> tuple[Ints, Ints]:
    """The busiest stop not yet in reach of a centre is the next centre. A stop joins its nearest."""
    centres = []
    covered = np.zeros(len(pickups), dtype=bool)
    for stop in np.argsort(-pickups, kind="stable"):
        if not covered[stop]:
            centres.append(stop)
            covered |= time_s[stop] <= radius_s
    return np.array(centres, dtype=np.int64), time_s[centres].argmin(axis=0)
