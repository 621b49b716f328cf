"""Write the key tables of docs/scenario.md from the schema."""

from itertools import groupby
from pathlib import Path

from odmts.scenario.complaints import as_toml
from odmts.scenario.keys import every_key
from odmts.scenario.schema import DEFAULT_CLASSES

PAGE = Path(__file__).parents[2] / "docs" / "scenario.md"
MARK = "<!-- From the schema. To write it again: python -m tests.scenario.key_tables -->\n"
NO_PLAIN_DEFAULT = ("name", "report.units")


def page_text():
    lines = []
    for section, keys in groupby(every_key(), lambda item: item[0].rpartition(".")[0]):
        keys = list(keys)
        if section:
            lines += ["", f"### `[{section}]`"]
        lines += ["", "| key | default | meaning |", "|---|---|---|", *(row(*item) for item in keys)]
        groups = dict.fromkeys(tuple(sorted((short(name), *key.rivals))) for name, key in keys if key.rivals)
        lines += [f"\nGive only one of {', '.join(f'`{name}`' for name in group)}." for group in groups]
        if section == "classes.NAME":
            lines += ["", *classes_table()]
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


def short(name):
    return name.rpartition(".")[2]


def row(name, key):
    default = "" if key.default in (None, (), {}) or name in NO_PLAIN_DEFAULT else f"`{as_toml(key.default)}`"
    words = [word for word in key.choices if word != key.default]
    others = f". Or {', '.join(f'`{as_toml(word)}`' for word in words)}" if words and default else ""
    return f"| `{short(name)}` | {default} | {key.description}{others} |"


def classes_table():
    return [
        "Three classes are built in, with defaults of their own. A section with another name adds one.",
        "",
        "| class | `alpha` | `transit_share` |",
        "|---|---|---|",
        *(
            f"| `{name}` | {keys['alpha']:g} | {keys['transit_share']:g} |"
            for name, keys in DEFAULT_CLASSES.items()
        ),
    ]


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
