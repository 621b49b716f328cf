import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]


def test_each_library_has_a_pin_that_meets_its_requirement():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [
        Requirement(line) for line in lines if not line.startswith("#")
    ]  # an index's address would not parse
    assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in pins)

    for wanted in map(Requirement, project["dependencies"] + extras):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == canonicalize_name(wanted.name)]
        assert versions, f"{wanted} has no pin: run `make lock`"
        assert all(version in wanted.specifier for version in versions), f"{wanted}: run `make lock`"
