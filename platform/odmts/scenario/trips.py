"""Turn the demand that was read into the core and latent trips of the period."""

import pandas as pd

from odmts.errors import InputError, did_you_mean
from odmts.notes import Note
from odmts.scenario.input_sections import DAY_S
from odmts.scenario.schema import Scenario


def split_trips(demand: pd.DataFrame, scenario: Scenario) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """Apply the period, the multiplier and each class's transit share. See `Case` for the columns."""
    _check_classes(demand, scenario)
    period = scenario.period
    departure_s = (demand["clock_s"] - period.start_s) % DAY_S
    outside = departure_s > period.length_s
    rows = demand.drop(columns="clock_s").assign(
        departure_s=departure_s, riders=demand["riders"] * scenario.demand.multiplier
    )[~outside]

    shares = {name: keys.transit_share for name, keys in scenario.classes.items()}
    stated = rows["latent"].astype("Float64")
    core_share = (1 - stated).fillna(rows["class"].map(shares).astype(float).fillna(1.0)).astype(float)
    core = rows.assign(latent=False, riders=rows["riders"] * core_share)
    latent = rows.assign(latent=True, riders=rows["riders"] * (1 - core_share))
    trips = pd.concat([core, latent]).sort_index(kind="stable")

    notes = []
    if count := int(outside.sum()):
        message = f"{count:,} trips depart outside {period.start}–{period.end} and are left out."
        notes.append(Note("trips_outside_period", message, count))
    return trips[trips["riders"] > 0].reset_index(drop=True), tuple(notes)


def _check_classes(demand: pd.DataFrame, scenario: Scenario) -> None:
    unknown = sorted(set(demand["class"].dropna().unique()) - set(scenario.classes))
    if unknown:
        raise InputError(
            *(
                f"The trips have an unknown class '{name}'.{did_you_mean(name, scenario.classes)} "
                f"Correct it, or add [classes.{name}] to the scenario."
                for name in unknown
            )
        )
