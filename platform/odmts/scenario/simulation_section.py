"""The section that sets the simulation."""

from typing import Annotated, Literal

from pydantic import Field

from odmts.scenario.section import Section


class SimulationSection(Section):
    replications: int = Field(10, ge=0, description="Evenings to simulate; 0 skips the simulation")
    seed: int = Field(0, ge=0, description="The same seed gives the same evenings")
    shuttles: Annotated[int, Field(ge=1)] | Literal["auto"] = Field("auto", description="Size of the fleet")
    seats: int = Field(4, ge=1, description="Seats in a shuttle")
    ideal: bool = Field(False, description="Planned waits, no randomness, a shuttle for each rider")
