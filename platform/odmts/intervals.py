"""Means over replications with 95 % Student-t intervals, and paired differences between two runs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

CONFIDENCE = 0.95
ROUNDING = 1e-9


def summarise(values: pd.DataFrame, by: Sequence[str] = ("metric",)) -> pd.DataFrame:
    """From rows of (`by`…, value) to a row for each group: `by`…, mean, low, high, replications.

    Missing values are left out. One value gives no interval, so low and high are NaN.
    """
    groups = values.groupby(list(by), sort=False, dropna=False)["value"]
    mean, count = groups.mean(), groups.count()
    margin = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * groups.std() / np.sqrt(count)
    columns = {"mean": mean, "low": mean - margin, "high": mean + margin, "replications": count}
    return pd.DataFrame(columns).reset_index()


def paired_differences(
    before: pd.DataFrame, after: pd.DataFrame, by: Sequence[str] = ("metric",)
) -> pd.DataFrame:
    """Compare two tables of (replication, `by`…, value) on the replications that both have.

    Gives `by`…, before, after, difference (after − before), low, high, replications and within_noise.
    That is true where the interval holds zero, or where a single pair differs and so gives no interval.
    """
    keys = ["replication", *by]
    pairs = before[[*keys, "value"]].merge(after[[*keys, "value"]], on=keys, suffixes=("_before", "_after"))
    pairs = pairs.rename(columns={"value_before": "before", "value_after": "after"})
    pairs = pairs.dropna(subset=["before", "after"])
    change = pairs["after"] - pairs["before"]
    pairs["value"] = change.where(change.abs() > ROUNDING * pairs["before"].abs(), 0.0)

    means = pairs.groupby(list(by), sort=False, dropna=False)[["before", "after"]].mean().reset_index()
    table = means.merge(summarise(pairs, by), on=list(by)).rename(columns={"mean": "difference"})
    return table.assign(within_noise=~((table["low"] > 0) | (table["high"] < 0)))
