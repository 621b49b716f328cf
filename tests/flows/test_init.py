from odmts.scenario.loading import load_scenario
from tests.flows.cli_support import call, call_json
from tests.inputs.town import STOPS, TABLES, as_text, zipped


def test_files_are_recognised_by_what_they_hold(tmp_path):
    files = {
        "a.csv": TABLES["lodes"],
        "b.csv": TABLES["zones"],
        "my hubs.csv": TABLES["hubs"],
        "x.csv": [["?"]],
    }
    for name, rows in files.items():
        (tmp_path / name).write_text(as_text(rows))
    (tmp_path / "c.zip").write_bytes(zipped({"feed/stops.txt": as_text(STOPS)}))

    assert call_json("init", tmp_path)["keys"] == {
        "network.stops": "c.zip",
        "network.hubs": "my hubs.csv",
        "network.straight_line_kph": 25,
        "demand.trips": "a.csv",
        "demand.zones": "b.csv",
    }
    assert call_json("check", tmp_path / "scenario.toml", "--workspace", tmp_path / "w")["riders"] == 10


def test_a_new_folder_gets_a_scenario_and_is_told_what_it_lacks(tmp_path):
    folder = tmp_path / "new" / 'São "José"'
    assert "Add trips.csv" in call("init", folder, "--place", "Évora").stdout
    scenario = load_scenario(folder / "scenario.toml")
    assert (scenario.name, scenario.network.place, scenario.network.stops) == ('São "José"', "Évora", None)


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "scenario.toml").write_text("# mine")
    assert "exists" in call("init", tmp_path, status=2).stderr
    assert "is a file" in call("init", tmp_path / "scenario.toml", status=2).stderr
    assert (tmp_path / "scenario.toml").read_text() == "# mine"
