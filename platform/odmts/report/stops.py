"""What a run's stops are called, and where they are."""

from functools import cached_property

import pandas as pd

LONGEST_MAP_NAME = 26


class Stops:
    def __init__(self, stops: pd.DataFrame) -> None:
        """`stops`: stop_id, name, lat, lon, is_hub."""
        self.frame = stops.set_index("stop_id")
        self.hubs: list[str] = self.frame.index[self.frame["is_hub"]].tolist()
        names = zip(stops["stop_id"], stops["name"].fillna(""), strict=True)
        self._names = {stop: name for stop, name in names if name and name != stop}

    @cached_property
    def position(self) -> dict[str, list[float]]:
        """Latitude and longitude, to about a metre."""
        return dict(
            zip(self.frame.index, self.frame[["lat", "lon"]].round(5).to_numpy().tolist(), strict=True)
        )

    def name(self, stop: str) -> str:
        """With the id, which commands take and which tells two stops of one name apart."""
        return f"{self._names[stop]} ({stop})" if stop in self._names else stop

    def bare_name(self, stop: str) -> str:
        return str(self._names.get(stop, stop))

    def short_name(self, stop: str) -> str:
        name = self.bare_name(stop)
        return name if len(name) <= LONGEST_MAP_NAME else name[: LONGEST_MAP_NAME - 1].rstrip() + "…"

    def pair(self, start: str, end: str) -> str:
        return f"{self.name(start)} → {self.name(end)}"
