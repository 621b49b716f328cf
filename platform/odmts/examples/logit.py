"""A binary logit choice between transit and the car: `choice.model = "odmts.examples.logit:adopts"`.

The coefficients are only an illustration. Copy this file beside your scenario, and put in your own estimates.
"""

import math
from zlib import crc32

from odmts import Route, Trip

PER_MINUTE = -0.08
PER_MONEY = -0.25
PER_TRANSFER = -0.4  # so a lighter route can lose a rider


def probability(route: Route, trip: Trip) -> float:
    transit = PER_MINUTE * route.time_s / 60 + PER_MONEY * route.price + PER_TRANSFER * route.transfers
    car = trip.alpha * (PER_MINUTE * trip.car_time_s / 60 + PER_MONEY * trip.car_cost)
    return (1 + math.tanh((transit - car) / 2)) / 2


def adopts(route: Route, trip: Trip) -> bool:
    """Each trip has one fixed draw, so the same route always gets the same answer."""
    draw = crc32(f"{trip.origin}|{trip.destination}|{trip.rider_class}".encode()) / 2**32
    return draw < probability(route, trip)
