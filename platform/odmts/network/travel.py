"""One way to ask for travel times, whatever their source."""

from collections.abc import Sequence
from pathlib import Path
from typing import Protocol

import pandas as pd

from odmts.arrays import Bools
from odmts.errors import InputError
from odmts.network.network import Network
from odmts.network.straight_line import StraightLineTravel
from odmts.notes import Note
from odmts.scenario.schema import Scenario


class Travel(Protocol):
    """Stops are frames with stop_id, name, lat and lon."""

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was read, changed or left out so far. Read it last: the other calls add to it."""

    def on_map(self, stops: pd.DataFrame) -> Bools:
        """Which stops can be driven to and from."""

    def map_stops(self) -> pd.DataFrame:
        """The bus stops in OpenStreetMap; an InputError where there are none."""

    def network(self, stops: pd.DataFrame, hubs: Sequence[str], fixed_legs: pd.DataFrame) -> Network:
        """The matrices between stops that are all on the map, in their order."""


def open_travel(scenario: Scenario, *, cache_dir: Path | None) -> Travel:
    """Read or download what the scenario's `network` section names. No cache is kept without `cache_dir`."""
    section = scenario.network
    if section.straight_line_kph is not None:
        return StraightLineTravel(section.straight_line_kph)
    raise InputError(
        "[network] does not say how to travel between stops. "
        "Give one of streets, place, bbox, matrix and straight_line_kph."
    )
