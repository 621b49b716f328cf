"""The Python API. docs/python.md is run in tests/flows/test_manual.py."""

import subprocess
import sys

import pandas as pd
import pytest

import odmts
from tests.support import random_case


def test_importing_it_loads_nothing_heavy():
    code = "import sys, odmts, odmts_sim; print({'pandas', 'numpy', 'duckdb', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_its_names_are_all_there_and_no_others():
    assert [getattr(odmts, name).__name__ for name in dir(odmts)] == sorted(odmts.__all__)
    with pytest.raises(AttributeError):
        _ = odmts.Workspace


def test_evaluate_takes_pairs_or_a_plans_own_legs():
    case = random_case(1, fixed_legs=1)
    plan = odmts.evaluate(case, iter([["s0", "s1"], ("s1", "s0")]))
    again = odmts.evaluate(case, plan.legs)
    assert (again.open_legs, again.objective) == ((("s0", "s1"), ("s1", "s0")), plan.objective)


@pytest.mark.parametrize(
    ("legs", "message"),
    [
        ([("s0", "s1")], "balance"),
        ([("s0", "s9"), ("s9", "s0")], "s9"),
        (("s0", "s1"), "not a pair"),
        ([("s0", "s1", "s0")], "not a pair"),
        (pd.DataFrame({"a": ["s0"], "b": ["s1"]}), "from_hub and to_hub"),
    ],
)
def test_evaluate_refuses_what_is_no_design(legs, message):
    with pytest.raises(odmts.InputError, match=message):
        odmts.evaluate(random_case(1), legs)
