"""Riders, who follow their planned routes ride by ride."""

from collections.abc import Generator, Sequence
from typing import Any, Protocol

import numpy as np
from simpy import Environment, Event

from odmts_sim.log import Log

Process = Generator[Event, Any, Any]


class Service(Protocol):
    def carry(self, ride: int) -> Event:
        """Happens when the party gets off. Its value is the last ride made: a later one if they stayed on."""


def set_out(env: Environment, log: Log, services: Sequence[Service]) -> Process:
    """Start each party at its time. `services` has one for each mode."""
    departure_s, first_ride = log.parties.departure_s.tolist(), log.parties.first_ride.tolist()
    yield env.timeout(-env.now)  # the buses start before the period does
    for party in np.argsort(log.parties.departure_s, kind="stable").tolist():
        if departure_s[party] > env.now:
            yield env.timeout(departure_s[party] - env.now)
        env.process(_travel(env, log, services, first_ride[party], first_ride[party + 1]))


def _travel(env: Environment, log: Log, services: Sequence[Service], ride: int, end: int) -> Process:
    while ride < end:
        log.request_s[ride] = env.now
        ride = 1 + (yield services[log.mode[ride]].carry(ride))
