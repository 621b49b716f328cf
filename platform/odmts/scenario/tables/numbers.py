"""Read numbers with a decimal point or comma, and tell when a file leaves it open which it has."""

from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

Mark = Literal[".", ","]

PLAIN = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
# 1,234 and 1.234 are a thousand in one country and a little over one in another.
EITHER_WAY = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"
SPELLINGS: dict[Mark, str] = {
    ".": rf"{PLAIN}|[+-]?[1-9][0-9]{{0,2}}(?:[, '][0-9]{{3}})+(?:\.[0-9]*)?",
    ",": PLAIN.replace(r"\.", ",") + r"|[+-]?[1-9][0-9]{0,2}(?:[. '][0-9]{3})+(?:,[0-9]*)?",
}


def tidy_numbers(texts: pd.Series) -> pd.Series:
    odd = texts.str.contains(r"[^ -~]")
    if not odd.any():
        return texts
    return texts.mask(odd, texts[odd].str.normalize("NFKC").str.replace("−", "-").str.replace("’", "'"))


def marks_shown(texts: pd.Series) -> set[Mark]:
    """The decimal marks that some value proves, by being a number with that mark and not with the other."""
    point, comma = (texts.str.fullmatch(spelling) for spelling in SPELLINGS.values())
    shown: dict[Mark, bool] = {".": (point & ~comma).any(), ",": (comma & ~point).any()}
    return {mark for mark in shown if shown[mark]}


def parse_numbers(texts: pd.Series, mark: Mark | None) -> pd.Series:
    """NaN for what is not a number. A value that reads either way follows `mark`."""
    values = np.full(len(texts), np.nan)
    left = np.ones(len(texts), dtype=bool)
    order: tuple[Mark, Mark] = (",", ".") if mark == "," else (".", ",")
    for each in order:
        if not left.any():
            break
        fits = left & texts.str.fullmatch(SPELLINGS[each]).to_numpy()
        digits = texts[fits].str.replace("[., ']".replace(each, ""), "", regex=True).str.replace(",", ".")
        values[fits] = pa.array(digits).cast(pa.float64()).to_numpy()
        left &= ~fits
    return pd.Series(np.where(np.isfinite(values), values, np.nan), index=texts.index)
