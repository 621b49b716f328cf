"""A whole scenario."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, PrivateAttr, model_validator

from odmts.scenario.input_sections import DemandSection, NetworkSection, Period
from odmts.scenario.model_sections import BusSection, ChoiceSection, DesignSection, RiderClass, ShuttleSection
from odmts.scenario.report_section import ReportSection
from odmts.scenario.section import Section
from odmts.scenario.simulation_section import SimulationSection

DEFAULT_CLASSES = {
    "low": {"alpha": 1.0, "transit_share": 1.0},
    "middle": {"alpha": 1.25, "transit_share": 0.75},
    "high": {"alpha": 1.0, "transit_share": 0.5},
}


class Scenario(Section):
    name: str = Field("scenario", description="The run's name; the file's stem if absent")
    period: Period = Period.model_validate({})
    network: NetworkSection = NetworkSection.model_validate({})
    demand: DemandSection = DemandSection.model_validate({})
    classes: dict[str, RiderClass] = Field(default_factory=dict)
    bus: BusSection = BusSection.model_validate({})
    shuttle: ShuttleSection = ShuttleSection.model_validate({})
    choice: ChoiceSection = ChoiceSection.model_validate({})
    design: DesignSection = DesignSection.model_validate({})
    simulation: SimulationSection = SimulationSection.model_validate({})
    report: ReportSection = ReportSection.model_validate({})

    _folder: Path = PrivateAttr(default=Path())
    _file: Path | None = PrivateAttr(default=None)

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        filled = dict(data)
        if isinstance(given := data.get("classes", {}), dict):
            filled["classes"] = DEFAULT_CLASSES | {
                name: DEFAULT_CLASSES.get(name, {}) | keys if isinstance(keys, dict) else keys
                for name, keys in given.items()
            }
        if isinstance(report := data.get("report", {}), dict):
            keys = [key for section in data.values() if isinstance(section, dict) for key in section]
            in_miles = any(key.endswith(("_mile", "_miles")) for key in keys)
            filled["report"] = {"units": "miles" if in_miles else "km"} | report
        return filled

    @property
    def folder(self) -> Path:
        """Where the scenario's relative paths start."""
        return self._folder

    @property
    def file(self) -> Path | None:
        """The file that it was read from, if any."""
        return self._file

    def in_folder(self, folder: Path, file: Path | None = None) -> Self:
        moved = self.model_copy()
        moved._folder, moved._file = folder, file
        return moved

    @property
    def bus_runs(self) -> float:
        """How many times a bus drives each open leg in the period."""
        return self.period.length_s / (self.bus.headway_min * 60)
