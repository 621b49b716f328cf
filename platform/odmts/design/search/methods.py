"""How each method spends its time."""

import os
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress

from odmts.arrays import Bools
from odmts.design.cuts.subproblems import LANES, OutOfTimeError
from odmts.design.pricing import reach_of
from odmts.design.problem import Problem
from odmts.design.search.annealing import Chain
from odmts.design.search.local_search import LocalSearch
from odmts.design.search.progress import Progress


def search(problem: Problem, starts: list[Bools], method: str, seed: int, progress: Progress) -> None:
    """Leaves the best design and the bounds in `progress`."""
    reach = reach_of(problem)
    pricer = Chain(problem, reach, seed)
    for design in starts:
        progress.offer(pricer.price(design), design)
    if problem.legs.always.all():
        progress.raise_bound(progress.upper)
        progress.is_exhausted = True
        return
    local = LocalSearch(problem, reach, starts[0], seed, progress)
    with ThreadPoolExecutor(LANES) as threads, suppress(OutOfTimeError):
        local.warm_up(threads)
        if method == "heuristic":
            local.improve(threads, patience=int(os.environ.get("PAT", 4)))
            return
        local.improve(threads, patience=1, effort=0.3)
        if method == "benders":
            from odmts.design.search.benders import Benders

            Benders(problem, pricer, progress, threads).search()
        else:
            from odmts.design.search.branch_and_cut import Tree

            Tree(problem, pricer, progress, threads).search()
