"""What every file format is read into: rows of text."""

from dataclasses import dataclass

import pandas as pd

from odmts import limits


@dataclass(frozen=True)
class Cells:
    """`body` has a column for each name in `header`, and the file's row numbers as its index."""

    header: list[str]
    body: pd.DataFrame
    source: str
    separator: str | None = None
    rows_above: int = 0  # those above the header that are not empty


def check_rows(count: int, source: str) -> None:
    remedy = "Keep only the rows that the study needs."
    limits.refuse_over(count, limits.MAX_ROWS, what="rows", source=source, remedy=remedy)


def text_frame(rows: list[list[str]], numbers: "list[int] | range", width: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            at: pd.array([row[at] if at < len(row) else "" for row in rows], dtype="str")
            for at in range(width)
        },
        index=pd.Index(numbers, dtype="int64"),
    )
