"""A table of finished text, which a page, the terminal and Markdown all show alike."""

import re
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1  # so many columns hold words, on the left; the others hold figures
    totals: Sequence[int] = ()  # the rows that sum others up
    groups: Sequence[tuple[str, int]] = ()  # headings above the columns, each with how many it spans

    @property
    def full_columns(self) -> list[str]:
        """The headings with their groups' names, for where there is one row of headings only."""
        above = [name for name, span in self.groups for _ in range(span)] or [""] * len(self.columns)
        return [
            f"{group}: {name}" if group else name for group, name in zip(above, self.columns, strict=True)
        ]

    def as_markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return "| " + " | ".join(map(markdown_text, cells)) + " |"

        rule = "|" + "---|" * self.text_columns + "---:|" * (len(self.columns) - self.text_columns)
        grid = "\n".join([line(self.full_columns), rule, *map(line, self.rows)])
        return f"### {markdown_text(self.title)}\n\n{grid}\n\n{markdown_text(self.note)}".strip()


def markdown_text(text: str) -> str:
    """Users' text stays text: no tag, link, emphasis or cell border survives."""
    return re.sub(r"([\\`*_\[\]<>|&~!#])", r"\\\1", " ".join(text.split()))
