"""The sections that say when and where: period, network and demand."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from odmts.scenario.section import Section, StopId

DAY_S = 86_400.0


class Period(Section):
    start: str = Field("18:00", pattern=r"^\d\d?:\d\d(:\d\d)?$", description="When service starts")
    end: str = Field(
        "22:00", pattern=r"^\d\d?:\d\d(:\d\d)?$", description="When it ends; may be past midnight"
    )

    @property
    def start_s(self) -> float:
        """Seconds after midnight."""
        return _seconds(self.start) % DAY_S

    @property
    def length_s(self) -> float:
        return (_seconds(self.end) - self.start_s) % DAY_S or DAY_S


def _seconds(clock: str) -> float:
    return float(sum(int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=False)))


class NetworkSection(Section):
    alternatives: ClassVar[dict[Any, Any]] = {
        ("streets", "place", "bbox", "matrix", "straight_line_kph"): None
    }

    stops: str | tuple[str, ...] | None = Field(None, description="A table, a GTFS feed, or a list of those")
    hubs: int | str | tuple[StopId, ...] | None = Field(
        None, description="A table, a list of ids, or a number"
    )
    streets: str | None = Field(None, description="An OpenStreetMap file")
    place: str | None = Field(None, description="A place whose streets are downloaded")
    bbox: tuple[float, float, float, float] | None = Field(None, description="West, south, east, north")
    matrix: str | None = Field(None, description="A table of times and distances")
    straight_line_kph: float | None = Field(None, gt=0, description="A speed along the great circle")
    fixed_legs: str | None = Field(None, description="A table of existing lines, or a GTFS feed for its rail")
    max_snap_m: float = Field(500, gt=0, description="A stop farther from a street is off the map")
    congestion_factor: float = Field(1, gt=0, description="Multiplies every driving time")


class DemandSection(Section):
    trips: str | None = Field(None, description="A table of trips, or a LODES file")
    zones: str | None = Field(None, description="Where the zones of a zone-to-zone file lie")
    direction: Literal["work-to-home", "home-to-work"] = Field("work-to-home", description="For LODES")
    multiplier: float = Field(1, gt=0, description="Multiplies every trip's riders")
    max_walk_m: float = Field(800, gt=0, description="The longest way from a coordinate or zone to its stop")
