"""Write CSV in which text stays text when a spreadsheet opens it."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import TextIO

import pandas as pd

# Where the separator is a semicolon or a tab, a cell also starts after one of those, or after a line break.
_FORMULA_START = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")
_NUMBER = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?")


def write_csv(file: TextIO, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Text goes through `as_text`, and missing values are empty cells.

    Open a file with `newline=""`. For a frame, pass `frame.itertuples(index=False)`.
    """
    writer = csv.writer(_UnixLines(file))
    writer.writerow(map(_cell, columns))
    writer.writerows(map(_cell, row) for row in rows)


def as_text(text: str) -> str:
    """Put an apostrophe before whatever could run as a formula. A plain number cannot."""
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub("'", text)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return as_text(value)
    if isinstance(value, list | tuple | dict | bytes):
        return as_text(str(value))
    return None if value is pd.NA or value != value else value


class _UnixLines:
    """The csv module quotes a carriage return only if its lines end in one, so that is taken off here."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, line: str) -> int:
        return self._file.write(line[:-2] + "\n")
