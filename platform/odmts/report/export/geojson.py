"""A run's geography as GeoJSON, in layers that a GIS can style."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from odmts.report.stored_run import StoredRun

Feature = dict[str, Any]
CREDIT = "© OpenStreetMap contributors, under the Open Database License"


def geojson_layers(run: StoredRun) -> dict[str, list[Feature]]:
    """Properties are the database's columns. Each feature also names its layer."""
    stops, routes = run.stops.frame, run.routes
    place = dict(zip(stops.index, stops[["lon", "lat"]].to_numpy().tolist(), strict=True))
    riding = routes[routes["adopts"]]
    points = stops[["name", "is_hub"]].assign(
        **{
            name: riding.groupby(end)["riders"].sum().reindex(stops.index, fill_value=0.0)
            for name, end in (("riders_from", "origin"), ("riders_to", "destination"))
        }
    )
    bus_lines = run.table("bus_lines").set_index("leg")["line"]
    tables = {
        "stops": (points.reset_index(), ["stop_id"]),
        "legs": (
            run.legs.assign(bus_line=run.legs["leg"].map(bus_lines).astype("Int64")),
            ["from_hub", "to_hub"],
        ),
        "shuttle_flows": (run.shuttle_flows, ["from_stop", "to_stop"]),
        "trips": (routes, ["origin", "destination"]),
    }

    def features(layer: str, table: pd.DataFrame, ends: list[str]) -> list[Feature]:
        table = table.replace([math.inf, -math.inf], math.nan)
        rows = table.astype(object).where(table.notna(), None).to_dict("records")
        return [
            {
                "type": "Feature",
                "geometry": _geometry([place[row[end]] for end in ends]),
                "properties": {"layer": layer} | row,
            }
            for row in rows
        ]

    return {layer: features(layer, *content) for layer, content in tables.items()}


def write_features(features: list[Feature], path: Path, *, openstreetmap: bool) -> None:
    collection = {
        "type": "FeatureCollection",
        **({"attribution": CREDIT} if openstreetmap else {}),
        "features": features,
    }
    path.write_text(json.dumps(collection, ensure_ascii=False, allow_nan=False), encoding="utf-8")


def _geometry(positions: list[list[float]]) -> dict[str, Any]:
    if len(positions) == 1:
        return {"type": "Point", "coordinates": positions[0]}
    return {"type": "LineString", "coordinates": positions}
