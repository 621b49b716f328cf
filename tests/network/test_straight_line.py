import math

import pandas as pd
import pytest

from odmts.errors import InputError
from tests.network.maps import network_of, travel_by


def test_distance_is_the_great_circle_on_the_mean_sphere(tmp_path):
    stops = pd.DataFrame({"stop_id": list("abc"), "lat": [0.0, 90.0, 45.0], "lon": [0.0, 10.0, 90.0]})
    network = network_of(travel_by(tmp_path, straight_line_kph=30), stops)
    quarter = 6371.0088 * math.pi / 2
    expected = [0, quarter, quarter, quarter, 0, quarter / 2, quarter, quarter / 2, 0]
    assert network.distance_km.ravel() == pytest.approx(expected, rel=1e-12)
    assert network.free_flow_s == pytest.approx(network.distance_km * 120)


def test_a_scenario_must_say_how_to_travel_and_where_the_stops_are(tmp_path):
    with pytest.raises(InputError, match="Give one of streets"):
        travel_by(tmp_path)
    with pytest.raises(InputError, match=r"network\.stops is missing"):
        travel_by(tmp_path, straight_line_kph=30).map_stops()
