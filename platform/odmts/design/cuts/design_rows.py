"""The rows that every master starts with."""

import numpy as np

from odmts.design.cuts.rows import Rows, dense_rows
from odmts.design.problem import Problem


def balance_rows(problem: Problem, width: int) -> Rows:
    """(1b), to be held as equations: as many bus legs leave each hub as reach it."""
    legs, hubs = problem.legs, np.arange(problem.hub_count)[:, None]
    net = ((legs.tail == hubs).astype(float) - (legs.head == hubs)) * legs.is_bus
    net = net[net.any(1)]
    return dense_rows(net, np.zeros(len(net)), width)


def budget_rows(problem: Problem, width: int) -> Rows:
    money = problem.legs.money
    if money.sum() <= problem.budget:
        return dense_rows(np.zeros((0, len(money))), np.zeros(0), width)
    return dense_rows(-money[None] / money.max(), np.array([-problem.budget / money.max()]), width)
