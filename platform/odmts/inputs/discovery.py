"""Recognise the inputs that lie in a folder, to start a scenario from them."""

from collections import defaultdict
from contextlib import suppress
from pathlib import Path

from odmts.errors import InputError
from odmts.inputs import layouts
from odmts.scenario.gtfs import Feed, is_feed
from odmts.scenario.tables.header import Layout
from odmts.scenario.tables.reader import SHAPE_SUFFIXES, read_table

STREET_ENDINGS = (".osm", ".osm.gz", ".osm.bz2", ".pbf")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".xls", ".ods", ".parquet", *SHAPE_SUFFIXES)
TRIP_ENDS = (("origin", "destination"), ("origin_lat", "destination_lat"), ("h_geocode", "w_geocode"))


def discover(folder: Path) -> dict[str, list[str]]:
    """Scenario key -> the names of the files that would suit it."""
    found = defaultdict(list)
    for path in sorted(folder.iterdir()):
        with suppress(InputError, OSError):
            if not path.name.startswith((".", "~$")) and (key := _key_for(path)):
                found[key].append(path.name)
    return dict(found)


def _key_for(path: Path) -> str | None:
    name = path.name.lower()
    if name.endswith(STREET_ENDINGS):
        return "network.streets"
    if is_feed(path):
        return "network.stops" if Feed(path).has("stops") else None
    if not name.endswith(TABLE_SUFFIXES) or "matrix" in name or "legs" in name:
        return None
    if "hub" in name and _fields(path, layouts.HUBS):
        return "network.hubs"
    trip_fields = _fields(path, layouts.TRIPS)
    if any(trip_fields.issuperset(ends) for ends in TRIP_ENDS):
        return "demand.trips"
    stops, zones = _fields(path, layouts.STOPS), _fields(path, layouts.ZONES)
    if zones and (not stops or "zone" in name):
        return "demand.zones"
    return "network.stops" if stops else None


def _fields(path: Path, layout: Layout) -> set[str]:
    try:
        return set(read_table(path, layout).columns)
    except InputError:
        return set()
