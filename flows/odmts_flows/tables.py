"""Print the report's tables in the terminal."""

from __future__ import annotations

from typing import TYPE_CHECKING

from odmts_flows import terminal

if TYPE_CHECKING:
    from odmts.report.table import Table


def print_table(table: Table) -> None:
    terminal.show()
    terminal.show(terminal.plain(table.title), style="bold")
    terminal.show(terminal.table(table.columns, table.rows, left=table.text_columns))
    if table.note:
        terminal.show(terminal.plain(table.note), style="dim")
