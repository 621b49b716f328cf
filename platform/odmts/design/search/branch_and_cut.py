"""One search tree over the legs, with cuts separated at its fractional and whole points."""

import heapq
import os
import time
from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass, field

import numpy as np

from odmts.arrays import Bools, Floats
from odmts.design.cuts.design_rows import balance_rows, budget_rows
from odmts.design.cuts.relaxation import Relaxation
from odmts.design.cuts.rows import stack
from odmts.design.problem import Problem
from odmts.design.search.annealing import Chain
from odmts.design.search.master import Master, Solution
from odmts.design.search.progress import Progress

WHOLE = 1e-6
S = Counter()


def P(name, default):
    return float(os.environ.get(name, default))


@dataclass(order=True)
class Node:
    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    branch: tuple[int, int, float, float] | None = field(compare=False, default=None)


class Tree:
    def __init__(self, problem: Problem, pricer: Chain, progress: Progress, threads: Executor) -> None:
        self._problem, self._pricer, self._progress = problem, pricer, progress
        self._relaxation = relaxation = Relaxation(problem, threads, progress.should_stop)
        lasting = budget_rows(problem, relaxation.width)
        order = relaxation.order_rows()
        if P("LAST", 1):
            lasting = stack([lasting, order])
        self._order = order
        self._master = Master(
            relaxation, balance_rows(problem, relaxation.width), lasting, progress.should_stop
        )
        n = relaxation.binaries
        self._lower, self._upper = relaxation.lower[:n].copy(), relaxation.upper[:n].copy()
        share = np.append(
            np.full(relaxation.legs, min(1.5 / problem.hub_count, 0.5)), np.full(n - relaxation.legs, 0.5)
        )
        self._core = np.maximum(share * np.random.default_rng(0).uniform(0.9, 1.1, n), self._lower)
        self._pruned = np.inf
        self._gains, self._counts = np.zeros((2, n)), np.zeros((2, n))
        self._root: Solution | None = None
        progress.raise_bound(relaxation.constant + float(relaxation.cost @ relaxation.lower))

    @property
    def _usable(self) -> Bools:
        return self._upper[: self._relaxation.legs] > 0

    def search(self) -> None:
        progress = self._progress
        queue = [Node(progress.lower, self._lower.copy(), self._upper.copy())]
        self._cut_root()
        S["root_s"], S["root"] = progress.seconds, progress.lower
        S["free"] = int((self._lower < self._upper)[: self._relaxation.legs].sum())
        node = None
        while (queue or node) and not progress.should_stop():
            node = node or heapq.heappop(queue)
            children = self._process(node)
            S["nodes"] += 1
            node = None
            if children:
                best = min([queue[0].bound] if queue else [] + [children[0].bound])
                if children[0].bound < best + P("DIVE", 0.5) * (progress.cutoff - best):
                    node = children.pop(0)
            for child in children:
                heapq.heappush(queue, child)
            progress.raise_bound(
                min(self._pruned, queue[0].bound if queue else np.inf, node.bound if node else np.inf)
            )
        progress.is_exhausted = not queue and not node

    def _solve(self) -> Solution | None:
        t = time.thread_time()
        solution = self._master.solve()
        if solution:
            self._master.drop_idle_cuts()
        S["lp_s"] += time.thread_time() - t
        S["lps"] += 1
        S["rows"] = len(self._master._in_lp)
        return solution

    def _separate(self, solution: Solution, room: Floats, with_drivers: bool = True) -> int:
        relaxation = self._relaxation
        t = time.process_time()
        room = room + P("EPS", 1e-3) * (self._core - room)
        cuts = relaxation.weight_cuts(room, self._usable, with_drivers=with_drivers)
        S["sep_s"] += time.process_time() - t
        S["seps"] += 1
        st = sum(l[1].stats for l in relaxation._flows._lanes)
        S["piv/trip"], S["rows/trip"], S["steps/piv"], S["watch"] = st[1] / st[0], st[2] / st[0], st[3] / (st[1] + st[0]), st[4] / (st[1] + st[0])
        return self._master.add(cuts, solution.point)

    def _logic(self, solution: Solution) -> int:
        return self._master.add(
            self._relaxation.logic_cuts(solution.point), solution.point
        )

    def _cut_root(self) -> None:
        relaxation, progress, master = self._relaxation, self._progress, self._master
        n = relaxation.binaries
        centre = self._core.copy()
        if progress.design is not None:
            centre += P("INC", 0.8) * (relaxation.binaries_of(progress.design) - centre)
        bounds = []
        while not progress.should_stop():
            solution = self._solve()
            if solution is None:
                return
            self._root = solution
            progress.raise_bound(min(solution.bound, self._pruned))
            self._fix_by_reduced_cost(solution, self._lower, self._upper)
            master.set_bounds(self._lower, self._upper)
            bounds.append(solution.bound)
            if os.environ.get("V"):
                print(
                    len(bounds),
                    round(progress.seconds, 2),
                    round(solution.bound),
                    len(master._in_lp),
                    self._usable.sum(),
                    round(S["lp_s"], 2),
                    round(S["sep_s"], 2),
                )
            gap = min(progress.upper - solution.bound, 0.05 * abs(solution.bound))
            if solution.bound >= progress.cutoff or (
                len(bounds) > P("WARM", 0) + 6 and bounds[-1] - bounds[-4] <= P("RTOL", 0.03) * gap
            ):
                return
            centre += P("AVG", 0.1) * (solution.point[:n] - centre)
            self._logic(solution)
            if not self._separate(
                solution, centre + P("LAM", 0.2) * (solution.point[:n] - centre), len(bounds) > P("WARM", 0)
            ):
                centre += 0.5 * (solution.point[:n] - centre)

    def _fix_by_reduced_cost(self, solution: Solution, lower: Floats, upper: Floats) -> None:
        reduced = solution.reduced_cost[: len(lower)]
        other_way = solution.bound + np.abs(reduced)
        hopeless = (lower < upper) & (other_way >= self._progress.cutoff)
        if hopeless.any() and solution.bound < self._progress.cutoff:
            self._pruned = min(self._pruned, other_way[hopeless].min())
            upper[hopeless & (reduced > 0)] = 0
            lower[hopeless & (reduced < 0)] = 1

    def _process(self, node: Node) -> list[Node]:
        relaxation, progress, master = self._relaxation, self._progress, self._master
        legs, n = relaxation.legs, relaxation.binaries
        if self._root:
            self._fix_by_reduced_cost(self._root, self._lower, self._upper)
        lower, upper = np.maximum(node.lower, self._lower), np.minimum(node.upper, self._upper)
        if (lower > upper).any():
            return []
        bound, rounds, before, priced = node.bound, 0, -np.inf, set()
        pooled = 0
        centre = None
        while bound < progress.cutoff:
            master.set_bounds(lower, upper)
            solution = self._solve()
            if solution is None:
                return []
            bound = max(bound, solution.bound)
            if bound >= progress.cutoff:
                break
            self._fix_by_reduced_cost(solution, lower, upper)
            point = solution.point
            if pooled < P("POOLR", 3) and master.add_from_pool(point):
                pooled += 1
                continue
            pooled = 0
            design = point[:legs] > 0.5
            if np.abs(point[:legs] - design).max() < WHOLE:
                added = self._logic(solution)
                if design.tobytes() not in priced:
                    priced.add(design.tobytes())
                    S["whole"] += 1
                    progress.offer(self._pricer.price(design), design)
                    added += master.add(
                        relaxation.exact_cuts(design, self._pricer.trip_costs, self._core, self._usable),
                        point,
                    )
                if added or master.add_from_pool(point):
                    continue
                if (lower == upper)[:legs].all():
                    progress.offer(self._pricer.price(lower[:legs] > 0), lower[:legs] > 0)
                    return []
                break
            gap = min(progress.cutoff - bound, 0.05 * abs(bound))
            if rounds >= P("ROUNDS", 10) or bound - before <= P("TOL", 0.2) * gap:
                break
            rounds, before = rounds + 1, bound
            inner = (
                np.clip(
                    self._core if progress.design is None else relaxation.binaries_of(progress.design),
                    lower,
                    upper,
                )
                if P("NIN", 0)
                else point[:n]
            )
            if not self._logic(solution) + self._separate(
                solution, point[:n] + P("NIN", 0) * (inner - point[:n])
            ):
                break
        if node.branch:
            column, side, moved, parent = node.branch
            if moved > WHOLE:
                self._gains[side, column] += (min(bound, progress.upper) - parent) / moved
                self._counts[side, column] += 1
        if bound >= progress.cutoff:
            self._pruned = min(self._pruned, bound)
            return []
        return self._branch(solution, bound, lower, upper)

    def _branch(self, solution: Solution, bound: float, lower: Floats, upper: Floats) -> list[Node]:
        legs = self._relaxation.legs
        point = solution.point[: len(lower)]
        moved = np.stack([point, 1 - point])
        free = lower < upper
        if not P("DELTA", 0):
            free[legs:] = False
        candidates = np.flatnonzero(free & (moved.min(0) > WHOLE))
        bounds = np.full((2, len(lower)), bound)
        if len(candidates):
            known = self._counts > 0
            mean = (self._gains.sum(1) + 1e-9) / (self._counts.sum(1) + 1e-9)
            gains = np.where(known, self._gains / np.maximum(self._counts, 1), mean[:, None]) * moved
            if P("COSTW", 0):
                gains = np.where(
                    known,
                    gains,
                    gains * self._relaxation.cost[: len(lower)] / self._relaxation.cost[:legs].mean(),
                )
            floor = 1e-3 * min(self._progress.cutoff - bound, abs(bound)) + 1e-12
            candidates = candidates[
                np.argsort(-np.maximum(gains[:, candidates], floor).prod(0), kind="stable")
            ]
            t = time.thread_time()
            for column in candidates[: int(P("SB", 6))]:
                if self._counts[:, column].min() >= P("REL", 1):
                    continue
                for side in (0, 1):
                    tried_lower, tried_upper = lower.copy(), upper.copy()
                    tried_lower[column] = tried_upper[column] = side
                    self._master.set_bounds(tried_lower, tried_upper)
                    tried = self._master.solve(pivots=int(P("PIV", 40)))
                    bounds[side, column] = max(bound, tried.bound if tried else np.inf)
                    gains[side, column] = (
                        min(bounds[side, column], self._progress.upper, bound + abs(bound)) - bound
                    )
                    self._gains[side, column] += gains[side, column] / moved[side, column]
                    self._counts[side, column] += 1
            S["sb_s"] += time.thread_time() - t
            candidates = candidates[: max(int(P("SB", 6)), 1)]
            column = candidates[np.maximum(gains[:, candidates], floor).prod(0).argmax()]
        else:
            candidates = np.flatnonzero(free[:legs])
            if not len(candidates):
                return [Node(bound, lower, upper)]
            column = candidates[point[candidates].argmax()]
        children = []
        for side in (1, 0):
            child = Node(
                bounds[side, column], lower.copy(), upper.copy(), (column, side, moved[side, column], bound)
            )
            child.lower[column] = child.upper[column] = side
            children.append(child)
        return children
