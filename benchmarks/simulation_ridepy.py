"""RidePy's side of simulation.py. It needs RidePy alone, so it can run in an environment of its own."""

import json
import sys
import time
from importlib.metadata import version
from statistics import median

from ridepy.data_structures_cython import TransportationRequest
from ridepy.fleet_state import SlowSimpleFleetState
from ridepy.util.dispatchers_cython import BruteForceTotalTravelTimeMinimizingDispatcher
from ridepy.util.spaces_cython import Euclidean2D
from ridepy.vehicle_state_cython import VehicleState


def run(job):
    space = Euclidean2D(job["speed"])
    fleet = SlowSimpleFleetState(
        initial_locations=dict(enumerate(map(tuple, job["places"]))),
        vehicle_state_class=VehicleState,
        space=space,
        dispatcher=BruteForceTotalTravelTimeMinimizingDispatcher(space.loc_type),
        seat_capacities=job["seats"],
    )
    requests = [
        TransportationRequest(number, now, tuple(origin), tuple(destination), now, pickup_by, now, arrive_by)
        for number, (now, origin, destination, pickup_by, arrive_by) in enumerate(job["requests"])
    ]
    start = time.process_time()
    events = list(fleet.simulate(requests))
    seconds = time.process_time() - start
    return seconds, sum(event["event_type"] == "RequestAcceptanceEvent" for event in events)


if __name__ == "__main__":
    job = json.load(sys.stdin)
    seconds, served = zip(*(run(job) for _ in range(job["repeats"])), strict=True)
    print(json.dumps([version("ridepy"), median(seconds), served[0]]))
