"""The simple baseline: a taxi service."""

import numpy as np

from odmts_sim.shuttles.fleet import Fleet, Insertion, Request


def dispatch(now_s: float, request: Request, fleet: Fleet) -> Insertion | None:
    """The idle shuttle that can be there first. With none idle, the request waits."""
    idle = fleet.idle()
    if not len(idle):
        return None
    there_s = np.maximum(fleet.free_s[idle], now_s) + fleet.time_s[fleet.place[idle], request.origin]
    return Insertion(int(idle[there_s.argmin()]), 0, 0)
