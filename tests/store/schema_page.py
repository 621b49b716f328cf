"""Write docs/schema.md from a database's own comments: `python -m tests.store.schema_page`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from odmts.store.schema import TABLES, VIEWS
from odmts.store.workspace import Workspace

PAGE = Path(__file__).parents[2] / "docs" / "schema.md"

INTRODUCTION = """\
# Schema

The tables and views of [the database](database.md). This page is made from the database's own comments, which
`odmts sql "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"` also shows.
Ids are text, money is in the scenario's currency, and a figure that does not exist is NULL."""

COMMENTS = """
    SELECT table_name, comment FROM duckdb_tables()
    UNION ALL SELECT view_name, comment FROM duckdb_views() WHERE NOT internal
    UNION ALL SELECT function_name, comment FROM duckdb_functions() WHERE NOT internal
"""
COLUMNS = "SELECT table_name, column_name, data_type, comment FROM duckdb_columns() ORDER BY column_index"


def schema_page():
    with TemporaryDirectory() as empty, Workspace(empty).read() as connection:
        comments = dict(connection.execute(COMMENTS).fetchall())
        columns = connection.execute(COLUMNS).fetchall()
    index, sections = [], []
    for title, kind in (("Tables", "TABLE"), ("Views", "VIEW"), ("Functions", "MACRO")):
        names = [definition.name for definition in (*TABLES, *VIEWS) if definition.kind == kind]
        index.append(f"- **{title}**: " + ", ".join(f"[{name}](#{name})" for name in names))
        sections.append(f"## {title}")
        for name in names:
            sections += [f"### {name}", cell(comments[name])]
            rows = [f"| `{row[1]}` | {row[2]} | {cell(row[3])} |" for row in columns if row[0] == name]
            if rows:
                sections.append("\n".join(["| column | type | meaning |", "|---|---|---|", *rows]))
    return "\n\n".join([INTRODUCTION, "\n".join(index), *sections]) + "\n"


def cell(comment):
    return comment.replace("|", "\\|").replace("*", "\\*")


if __name__ == "__main__":
    PAGE.write_text(schema_page(), encoding="utf-8")
