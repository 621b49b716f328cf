"""How each method spends its time."""

from concurrent.futures import ThreadPoolExecutor

from odmts.arrays import Bools
from odmts.design.cuts.subproblems import LANES
from odmts.design.pricing import reach_of
from odmts.design.problem import Problem
from odmts.design.search.annealing import Chain
from odmts.design.search.local_search import LocalSearch
from odmts.design.search.progress import Progress

ALONE_S = 20  # the tree grows alone this long, so that a short search is repeatable
MANY_LEGS = 500  # with more, the root alone may take all the time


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
    with ThreadPoolExecutor(LANES) as threads:
        local.warm_up(threads)
        if method == "heuristic":
            local.improve(threads, patience=max(problem.hub_count, 8), most_work=220e6)
            return

        def improve(patience: int) -> None:
            until_s = progress.seconds + progress.seconds_left / 3
            local.improve(threads, patience=patience, most_work=100e6, until_s=until_s)

        improve(patience=2)
        if progress.should_stop():
            return
        if method == "benders":
            from odmts.design.search.benders import Benders

            Benders(problem, pricer, progress, threads).search()
            return
        from odmts.design.search.tree import Tree

        with local.running_beside(after_s=0 if len(problem.names) > MANY_LEGS else progress.seconds_left):
            tree = Tree(problem, pricer, progress, threads)
            local.promising = tree.cut_root()
        improve(patience=5)
        with local.running_beside(after_s=ALONE_S):
            tree.branch()
