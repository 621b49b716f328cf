"""When the buses of a closed line run, so that each of its legs has the design's headway all period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby


@dataclass(frozen=True)
class Pattern:
    """Buses that drive the same stretch of a line, one headway apart. Times are seconds into the period."""

    legs: range
    calls_s: tuple[int, ...]  # of the first bus, at each hub of the stretch
    buses: int


def line_patterns(run_times_s: Sequence[float], *, headway_s: int, period_s: float) -> list[Pattern]:
    """Buses that are under way when the period starts, and those that it ends on, drive part of the line.

    Whole rounds alone would leave a long line's last legs with no bus for the first hour.
    """
    offsets = [0, *accumulate(round(seconds) for seconds in run_times_s)]

    def stretch(start_s: int) -> range:
        inside = [leg for leg, offset in enumerate(offsets[:-1]) if 0 <= start_s + offset < period_s]
        return range(inside[0], inside[-1] + 1) if inside else range(0)

    starts = range(-(offsets[-1] // headway_s) * headway_s, math.ceil(period_s), headway_s)
    patterns = []
    for legs, group in groupby(starts, stretch):
        buses = list(group)
        if legs:
            calls = tuple(buses[0] + offset for offset in offsets[legs.start : legs.stop + 1])
            patterns.append(Pattern(legs, calls, len(buses)))
    return patterns
