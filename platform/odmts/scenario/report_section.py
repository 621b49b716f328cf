"""The section that sets how results are shown."""

from typing import Literal

from pydantic import Field

from odmts.scenario.section import Section


class ReportSection(Section):
    units: Literal["km", "miles"] = Field("km", description="Follows the scenario's own keys if absent")
    currency: str = Field("$", description="The sign before sums of money")
    periods_per_year: float = Field(250, gt=0, description="How often the period runs in a year")
