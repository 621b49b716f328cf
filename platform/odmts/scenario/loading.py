"""Read a scenario file, and change its keys."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from odmts.errors import InputError
from odmts.scenario.schema import Scenario
from odmts.scenario.section import Section


def load_scenario(path: Path, changes: Mapping[str, Any] | None = None) -> Scenario:
    """Read the file, with `changes` such as {"bus.headway_min": 10} on top."""
    data = {"name": path.stem} | tomllib.loads(path.read_text())
    return build_scenario(data, changes, folder=path.resolve().parent, source=str(path))


def change_scenario(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    return build_scenario(scenario.model_dump(mode="json"), changes, folder=scenario.folder)


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Turn `KEY=VALUE` texts into changes. A value is TOML, else a string."""
    changes = {}
    for setting in settings:
        key, _, text = setting.partition("=")
        try:
            changes[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            changes[key.strip()] = text.strip()
    return changes


def build_scenario(
    data: dict[str, Any],
    changes: Mapping[str, Any] | None = None,
    *,
    folder: Path = Path(),
    source: str = "scenario",
) -> Scenario:
    for dotted, value in (changes or {}).items():
        *sections, key = dotted.split(".")
        table = data
        for section in sections:
            table = table.setdefault(section, {})
        kind = (
            Scenario.model_fields[sections[0]].annotation
            if sections and sections[0] in Scenario.model_fields
            else None
        )
        if isinstance(kind, type) and issubclass(kind, Section):
            for group in kind.alternatives:
                for other in group if key in group else ():
                    table.pop(other, None)
        table[key] = value
    try:
        return Scenario.model_validate(data).in_folder(folder)
    except ValidationError as error:
        raise InputError(
            *(f"{source}: {'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        ) from None
