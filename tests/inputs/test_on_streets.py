"""Stops, trips and stations against the edge of a map."""

import pytest

from tests.inputs.town import counts, ends, zipped
from tests.network.maps import CORNERS, KM, block, elements, osm_xml

ON_STREETS = {"network.streets": "streets.osm", "network.hubs": ["a"]}
PLACES = {"a": (0.2, 0), "b": (2, 0.9), "far": (0.2, -0.6)}


def stops_table(places):
    return [["stop_id", "stop_lat", "stop_lon"], *([id_, y * KM, x * KM] for id_, (x, y) in places.items())]


@pytest.fixture(autouse=True)
def streets(town):
    town.write("streets.osm", osm_xml(elements(CORNERS, block())))
    town.write("stops.csv", stops_table(PLACES))
    town.write("trips.csv", "origin,destination,riders\na,b,1\nfar,b,2\na,far,3\n")


def test_a_trip_off_the_map_is_counted_and_a_hub_there_is_refused(town):
    case = town.load(ON_STREETS)
    assert ends(case) == [("a", "b")]
    assert (counts(case)["stops_off_map"], counts(case)["trips_off_map"]) == (1, 2)
    assert "The hub 'far' at -0.00540, 0.00180 is off the map" in town.refusal(
        ON_STREETS | {"network.hubs": ["far"]}
    )


def test_coordinates_pass_over_a_stop_that_is_off_the_map(town):
    trips = [["o_lat", "o_lon", "destination"], [-0.6 * KM, 0.2 * KM, "b"]]
    assert ends(town.load(ON_STREETS, trips=trips)) == [("a", "b")]


def test_the_map_shows_that_the_stops_are_swapped(town):
    swapped = stops_table({"a": (0, 1.9), "b": (1, 2), "far": (0.5, 2)})
    assert "latitude and longitude look swapped" in town.refusal(ON_STREETS, stops=swapped)


def test_with_no_stops_those_of_the_map_are_used(town):
    town.write(
        "streets.osm", osm_xml(elements(CORNERS, block(), {n: {"highway": "bus_stop"} for n in (1, 3)}))
    )
    trips = [["o_lat", "o_lon", "d_lat", "d_lon"], [0, 0.1 * KM, KM, 2 * KM]]
    case = town.load(ON_STREETS | {"network.stops": None, "network.hubs": 1}, trips=trips)
    assert case.network.distance_km[0, 1] == pytest.approx(3, abs=0.01)


def test_a_station_that_clashes_with_a_stop_is_renamed_and_trips_may_name_it(town):
    feed = {
        "stops.txt": f"stop_id,stop_lat,stop_lon\na,{0.9 * KM},0\nb,{0.9 * KM},{2 * KM}\n",
        "routes.txt": "route_id,route_type\nR,2\n",
        "trips.txt": "route_id,service_id,trip_id\nR,S,T\n",
        "calendar_dates.txt": "service_id,date,exception_type\nS,20250304,1\n",
        "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "T,19:00:00,19:00:00,a,1\nT,19:02:00,19:02:00,b,2\n",
    }
    rail = {"network.fixed_legs": town.write("rail.zip", zipped(feed))}
    case = town.load(ON_STREETS | rail, trips="origin,destination\na,rail/a\n")
    assert case.network.hubs == ("a", "rail/a", "b")
    assert case.network.fixed_legs.iloc[0, :3].tolist() == ["rail/a", "b", 120]
    assert ends(case) == [("a", "rail/a")]
