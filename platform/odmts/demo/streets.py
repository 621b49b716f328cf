"""Lay out the city's streets: a grid for each district, boundary roads, quays and main roads."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import shapely
from shapely import LineString

from odmts.demo.geography import CENTRE, DISTRICTS, MAIN_ROADS, PARKS, RIVER, RIVER_HALF_WIDTH_M, District

OVERSHOOT_M = 3  # a street reaches just past the one that it ends at, so that they surely meet
SHORTEST_DEAD_END_M = 60

_NAMES = """
Abbey Acorn Alder Anchor Ash Aspen Baker Barley Bell Birch Bramble Brewery Brook Canal Castle Cedar
Chapel Cherry Chestnut Clover College Cooper Copper Corn Crown Elm Fern Ferry Field Forge Fountain Fox Garden
Granary Hawthorn Hazel Heather Heron Holly Ivy Juniper Kiln Lantern Lark Laurel Linden Maple Mason Meadow Mill
Oak Pine Poplar Potter Quarry Rope Rose Rowan Saddler School Spring Swan Thistle Tower Vine Walnut Weaver Well
Willow Wren"""
_KINDS = ("Street", "Avenue", "Lane", "Road", "Drive", "Way", "Terrace", "Row", "Walk", "Crescent")


@dataclass(frozen=True)
class Street:
    line: LineString
    name: str
    highway: str
    maxspeed_kph: int
    oneway: bool = False


def lay_out_streets(rng: np.random.Generator) -> list[Street]:
    """A street for each block, from junction to junction."""
    names = iter(rng.permutation([" ".join(words) for words in product(_NAMES.split(), _KINDS)]).tolist())
    built_up = shapely.union_all([_blob(each.centre, each.radius_m, rng) for each in DISTRICTS])
    built_up = built_up.buffer(2200).buffer(-2200)  # the gaps between districts fill in
    water = RIVER.buffer(RIVER_HALF_WIDTH_M)
    parks = shapely.MultiPolygon([_blob(centre, radius_m, rng) for centre, radius_m in PARKS])
    land = built_up - water - parks
    centres = shapely.MultiPoint([district.centre for district in DISTRICTS])
    cells = shapely.voronoi_polygons(centres, extend_to=built_up).geoms
    borders = shapely.voronoi_polygons(centres, extend_to=built_up, only_edges=True)

    streets = [Street(line, name, "primary", 50) for name, line in MAIN_ROADS.items()]
    for edges, within in ((water.boundary, built_up), (borders, land)):
        streets += [Street(line, next(names), "tertiary", 40) for line in _clipped(edges, within)]
    streets += [Street(park.exterior, next(names), "residential", 30) for park in parks.geoms]
    for district in DISTRICTS:
        cell = next(cell for cell in cells if cell.contains(shapely.Point(district.centre)))
        streets += _grid(district, cell & land, names, rng)
    return _thinned(_blocks(streets), rng)


def _blob(centre: tuple[float, float], radius_m: float, rng: np.random.Generator) -> shapely.Polygon:
    angle = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    ripples = np.sin(np.outer(angle, (2, 3, 5)) + rng.uniform(0, 7, 3))
    reach = radius_m * (1 + 0.06 * ripples.sum(axis=1))
    return shapely.Polygon(np.column_stack([np.cos(angle), np.sin(angle)]) * reach[:, None] + centre)


def _clipped(lines: shapely.Geometry, area: shapely.Geometry) -> list[LineString]:
    inside = shapely.get_parts(lines & area.buffer(OVERSHOOT_M, quad_segs=1))
    long_enough = [line for line in inside if line.length > SHORTEST_DEAD_END_M]
    return list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(long_enough), directed=True)))


def _grid(
    district: District, area: shapely.Geometry, names: Iterator[str], rng: np.random.Generator
) -> Iterator[Street]:
    """Uneven blocks, turned and bent. In the centre, the streets are one-way by turns."""
    count = int(district.radius_m * 1.9 / district.block_m)
    across, along = (
        (np.arange(-count, count + 1) + rng.uniform(-0.18, 0.18, 2 * count + 1) + 0.5)
        * district.block_m
        * stretch
        for stretch in (1, 1.35)
    )
    mesh = across[:, None] + 1j * along
    for wavelength_m in (1500, 2300):
        phase = rng.uniform(0, 7, 2)
        bend = np.sin(mesh.imag / wavelength_m * 2 * np.pi + phase[0])
        mesh += district.winding_m * (bend + 1j * np.sin(mesh.real / wavelength_m * 2 * np.pi + phase[1]))
    mesh = mesh * np.exp(1j * np.radians(district.bearing_deg)) + complex(*district.centre)

    for number, points in (*enumerate(mesh), *enumerate(mesh.T)):
        through = number % 6 == 2
        oneway = district is CENTRE and not through
        path = np.column_stack([points.real, points.imag])[:: -1 if number % 2 else 1]
        if lines := _clipped(LineString(path), area):
            name, (highway, kph) = next(names), ("tertiary", 40) if through else ("residential", 30)
            yield from (Street(line, name, highway, kph, oneway) for line in lines)


def _blocks(streets: list[Street]) -> list[Street]:
    """Cut the streets wherever they meet. Each piece keeps its street's name, class and direction."""
    lines = np.array([street.line for street in streets])
    pieces = shapely.get_parts(shapely.union_all(lines, grid_size=1))
    early, middle, late = (
        shapely.line_interpolate_point(pieces, at, normalized=True) for at in (0.3, 0.5, 0.7)
    )
    owner = shapely.STRtree(lines).nearest(middle)
    turned = shapely.line_locate_point(lines[owner], early) > shapely.line_locate_point(lines[owner], late)
    pieces[turned] = shapely.reverse(pieces[turned])
    return [replace(streets[number], line=piece) for number, piece in zip(owner, pieces, strict=True)]


def _thinned(blocks: list[Street], rng: np.random.Generator) -> list[Street]:
    """Leave gaps in the local streets, as real ones have, and trim the stubs."""
    blocks = [each for each in blocks if each.highway != "residential" or each.oneway or rng.random() > 0.13]
    ends = np.array([shapely.get_coordinates(block.line)[[0, -1]] for block in blocks]).reshape(-1, 2)
    _, junction, degree = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    dead_end = (degree[junction.ravel()] == 1).reshape(-1, 2).any(axis=1)
    return [
        block
        for block, dead in zip(blocks, dead_end, strict=True)
        if not dead or (block.line.length > SHORTEST_DEAD_END_M and not block.oneway)
    ]
