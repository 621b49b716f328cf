"""Solve a mixed-integer master on CBC, within the search's time."""

import mip
import numpy as np

from odmts.arrays import Floats
from odmts.design.search.cbc import silence
from odmts.design.search.progress import Progress


def solve_whole(model: mip.Model, progress: Progress) -> tuple[Floats | None, float]:
    """The best point, if there is one, and a bound: infinite if nothing is feasible, minus that if none is known."""
    model.max_mip_gap, model.max_mip_gap_abs = 0.0, 0.0
    with silence():
        status = model.optimize(max_seconds=max(progress.time_limit_s - progress.seconds, 0.01))
    if status == mip.OptimizationStatus.OPTIMAL and not progress.should_stop():
        return np.array([var.x for var in model.vars]), float(model.objective_value)
    infeasible = status in (mip.OptimizationStatus.INFEASIBLE, mip.OptimizationStatus.INT_INFEASIBLE)
    return None, np.inf if infeasible and not progress.should_stop() else -np.inf
