"""What a simulation returns: plain tables, so that the store need not know the simulator."""

from dataclasses import dataclass

import pandas as pd

from odmts.notes import Note


@dataclass(frozen=True, eq=False)
class Replications:
    """Times are seconds after the period's start, and stops are ids.

    `metrics`: replication, metric, value.
    `class_metrics`: replication, class, metric, value.
    `riders`: replication, rider, trip (row of the plan's routes), origin, destination, class, latent, weight,
    departure_s, arrival_s (NaN if unfinished), planned_time_s, bus_wait_s, shuttle_wait_s, price, transfers,
    still_adopts.
    `rides`: replication, rider, step, mode, from_stop, to_stop, vehicle, request_s, board_s, alight_s, late,
    denied_boardings.
    `fleet`: replication, time_s, and the shuttles that are then idle, driving_empty and carrying; waiting_riders.
    `lines`: line, position, from_hub, to_hub, buses.
    """

    count: int
    seconds: float
    shuttles: int | None  # None in ideal mode
    metrics: pd.DataFrame
    class_metrics: pd.DataFrame
    riders: pd.DataFrame
    rides: pd.DataFrame
    fleet: pd.DataFrame
    lines: pd.DataFrame
    notes: tuple[Note, ...] = ()
