"""The section that sets how results are shown."""

from typing import Literal

from pydantic import Field

from odmts.scenario.section import Section


class ReportSection(Section):
    units: Literal["km", "miles"] = Field(
        "km", description="Distances in reports; if absent, miles where any key is in miles"
    )
    currency: str = Field("$", max_length=8, description="The sign or code before sums of money")
    periods_per_year: float = Field(250, gt=0, description="How often the period runs in a year")
