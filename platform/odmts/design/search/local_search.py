"""The heuristic: rounds of annealing on two chains, each from the start or from the best design so far."""

import os
from concurrent.futures import Executor

import numpy as np

from odmts.arrays import Bools
from odmts.design.cuts.subproblems import LANES
from odmts.design.pricing import Reach
from odmts.design.problem import Problem
from odmts.design.search.annealing import Chain
from odmts.design.search.progress import Progress


def P(name, default):
    return float(os.environ.get(name, default))


class LocalSearch:
    def __init__(self, problem: Problem, reach: Reach, start: Bools, seed: int, progress: Progress) -> None:
        self._problem, self._start, self._progress = problem, start, progress
        seeds = np.random.SeedSequence(seed).generate_state(LANES)
        self._chains = [Chain(problem, reach, int(own)) for own in seeds]
        self._slice = int(np.clip(2_000_000 // (len(reach.riders) + 1), 10, 1000))
        legs = problem.legs
        self._rise = float(np.mean(legs.opening + legs.weight)) or 1.0
        self._fault_price = 2 * self._rise
        self._rounds = 0

    def warm_up(self, threads: Executor) -> None:
        """Descend from the start, and learn how much a step uphill costs there: that sets the temperatures."""
        moves = 20 * self._problem.hub_count**2
        self._on_all_chains(threads, self._start, 0.0, moves)
        chain = self._chains[0]
        for _ in range(0, 256, self._slice):
            if not self._progress.should_stop():
                chain.run(min(self._slice, 256), 0.0, sample=False)
        if len(chain.rises):
            self._rise = float(np.quantile(chain.rises, 0.25))
        self._fault_price = max(self._fault_price, 2 * self._rise)

    def improve(self, threads: Executor, patience: int, effort: float = 1) -> None:
        """Anneal until `patience` rounds in a row find nothing better."""
        idle = 0
        while idle < patience and not self._progress.should_stop():
            best = self._progress.design
            moves = int(effort * P("MOV", 150) * self._problem.hub_count**2)
            if best is None:
                self._fault_price *= 4 if self._rounds < 12 else 1
            self._rounds += 1
            improved = self._on_all_chains(
                threads, self._start if best is None else best, P("HOT", 0.3) * self._rise, moves
            )
            idle = 0 if improved else idle + 1

    def _on_all_chains(self, threads: Executor, design: Bools, heat: float, moves: int) -> bool:
        found = list(threads.map(lambda chain: self._anneal(chain, design, heat, moves), self._chains))
        improved = [self._progress.offer(*best) for best in found]
        self._progress.report()
        return any(improved)

    def _anneal(self, chain: Chain, design: Bools, heat: float, moves: int) -> tuple[float, Bools]:
        """Cool by the moves made, or by the clock if that runs out first."""
        progress = self._progress
        started, done, cooled = progress.seconds, 0, 0.0
        chain.restart(design, self._fault_price)
        step = min(self._slice, moves // 16 + 1)
        while cooled < 1 and not progress.should_stop():
            chain.run(step, heat * P("COLD", 0.05) ** cooled)
            done += step
            cooled = max(
                done / moves, (progress.seconds - started) / max(progress.time_limit_s - started, 1e-9)
            )
        return chain.best
