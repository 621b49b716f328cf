"""The master's adoption variables δ, and which hub paths make a driver adopt."""

from typing import NamedTuple

import numpy as np

from odmts.arrays import Bools, Floats, Ints, kernel, subkernel
from odmts.design.problem import Legs, PlainTrips


class Drivers(NamedTuple):
    """δ is 1 when the driver has an open route within her limit. The objective gains `gain` while it is 0."""

    gain: Floats
    access: Floats  # (drivers, hubs)
    egress: Floats
    limit: Floats
    between: Floats  # the least weight between hubs, with every leg open
    # For each pair of hubs, from start[h · hubs + l]: who accepts a path from h to l of what weight, heaviest first.
    start: Ints
    driver: Ints
    accepts: Floats


def find_drivers(trips: PlainTrips, between: Floats) -> Drivers:
    """The trips whose cost drops once their route is too heavy for them."""
    rows = np.flatnonzero(trips.limit > trips.fallback)
    access, egress, limit = trips.access[rows], trips.egress[rows], trips.limit[rows]
    hubs = len(between)
    pairs, drivers, weights = [], [], []
    for hub in range(hubs):
        spare = limit[:, None] - access[:, hub, None] - egress
        driver, last_hub = np.nonzero((spare >= between[hub]) & np.isfinite(spare) & (np.arange(hubs) != hub))
        pairs.append(hub * hubs + last_hub)
        drivers.append(driver)
        weights.append(spare[driver, last_hub])
    pair, driver, accepts = (np.concatenate(parts) for parts in (pairs, drivers, weights))
    order = np.lexsort((-accepts, pair))
    start = np.searchsorted(pair[order], np.arange(hubs * hubs + 1))
    gain = trips.riders[rows] * (limit - trips.fallback[rows])
    return Drivers(gain, access, egress, limit, between, start, driver[order], accepts[order])


@subkernel
def add_adopters(
    legs: Legs,
    drivers: Drivers,
    path: Ints,
    length: int,
    room: Floats,
    seen: Bools,
    members: Ints,
    count: int,
) -> int:
    """Append the δ of each driver who accepts some stretch of the path, unless that δ is already 1."""
    hubs, offset, first = drivers.access.shape[1], len(legs.tail), count
    for board in range(length):
        weight = 0.0
        for alight in range(board, length):
            weight += legs.weight[path[alight]]
            pair = legs.tail[path[board]] * hubs + legs.head[path[alight]]
            for entry in range(drivers.start[pair], drivers.start[pair + 1]):
                if drivers.accepts[entry] < weight:
                    break
                column = offset + drivers.driver[entry]
                if not seen[column] and room[column] < 1.0:
                    seen[column] = True
                    members[count] = column
                    count += 1
    for index in range(first, count):
        seen[members[index]] = False
    return count


@kernel
def find_accepted_paths(
    legs: Legs,
    drivers: Drivers,
    first_out: Ints,
    out: Ints,
    point: Floats,
    least: Floats,
    paths: Ints,
    stack: Ints,
) -> None:
    """For each driver, the accepted path with the least Σ (1 − z) below her entry of `least`: cut (9).

    `out` lists by tail the legs that are open in part. Paths are padded with −1.
    """
    hubs, longest = drivers.access.shape[1], paths.shape[1]
    for source in range(hubs):
        depth, steps = 0, 0
        stack[0] = first_out[source]
        while depth >= 0 and steps < 20_000:
            hub = legs.head[out[stack[depth - 1] - 1]] if depth else source
            if stack[depth] == first_out[hub + 1]:
                depth -= 1
                continue
            stack[depth] += 1
            steps += 1
            last = legs.head[out[stack[depth] - 1]]
            weight, missing, repeats = 0.0, 0.0, False
            for level in range(depth + 1):
                leg = out[stack[level] - 1]
                weight += legs.weight[leg]
                missing += 1.0 - point[leg]
                repeats |= legs.tail[leg] == last
            if repeats or missing >= 1.0:
                continue
            for entry in range(drivers.start[source * hubs + last], drivers.start[source * hubs + last + 1]):
                if drivers.accepts[entry] < weight:
                    break
                driver = drivers.driver[entry]
                if missing < least[driver]:
                    least[driver] = missing
                    for level in range(longest):
                        paths[driver, level] = out[stack[level] - 1] if level <= depth else -1
            if depth + 1 < longest:
                depth += 1
                stack[depth] = first_out[last]


@kernel
def find_easier_drivers(drivers: Drivers, easier: Ints, done: Bools) -> None:
    """For each driver, a few who accept every path that she does, so that their δ is at least hers; padded with −1."""
    hubs, wanted = drivers.access.shape[1], easier.shape[1]
    for pair in range(hubs * hubs):
        for entry in range(drivers.start[pair], drivers.start[pair + 1]):
            driver = drivers.driver[entry]
            if done[driver]:
                continue
            found = 0
            for other in range(entry - 1, max(entry - 200, drivers.start[pair]) - 1, -1):
                candidate = drivers.driver[other]
                is_new = _accepts_all(drivers, candidate, driver)
                for index in range(found):
                    is_new = is_new and not _accepts_all(drivers, candidate, easier[driver, index])
                if is_new and found < wanted:
                    easier[driver, found] = candidate
                    found += 1
            done[driver] = True


@subkernel
def _accepts_all(drivers: Drivers, easier: int, driver: int) -> bool:
    for first in range(drivers.access.shape[1]):
        spare = drivers.limit[driver] - drivers.access[driver, first]
        if spare > -np.inf:
            for last in range(drivers.access.shape[1]):
                accepted = spare - drivers.egress[driver, last]
                theirs = drivers.limit[easier] - drivers.access[easier, first] - drivers.egress[easier, last]
                if first != last and accepted >= drivers.between[first, last] and theirs < accepted:
                    return False
    return True
