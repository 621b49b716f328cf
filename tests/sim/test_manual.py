"""The page on the simulation says what the code does."""

import re
import tomllib
from dataclasses import replace
from pathlib import Path

from odmts.design.evaluation import evaluate
from odmts.replications import METRICS
from odmts_sim import simulate
from tests.sim.towns import changed, road_town

PAGE = (Path(__file__).parents[2] / "docs" / "simulation.md").read_text(encoding="utf-8")


def example(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def town():
    settings = {"simulation.shuttles": 2, "simulation.replications": 1}
    return road_town({"A": 0, "B": 1}, "A", [("A", "B", 1, 0), ("A", "B", 1, 10)], settings)


def test_it_lists_every_metric_and_marks_those_given_by_class():
    by_class = set(simulate(town(), evaluate(town(), [])).class_metrics["metric"])
    rows = [
        f"| `{name}` | {metric.meaning} | {'•' if name in by_class else ''} |"
        for name, metric in METRICS.items()
    ]
    assert "\n".join(rows) in PAGE


def test_its_policies_steer_the_fleet(tmp_path):
    (tmp_path / "policies.py").write_text(example("python"))
    keys = tomllib.loads(example("toml"))["simulation"]
    case = changed(town(), {f"simulation.{key}": value for key, value in keys.items()})
    case = replace(case, scenario=case.scenario.in_folder(tmp_path))
    results = simulate(case, evaluate(case, []))
    assert results.rides["vehicle"].tolist() == [0, 1]
    assert results.metrics.set_index("metric")["value"]["shuttle_km"] == 4
