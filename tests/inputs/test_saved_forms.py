"""Every kind of table, saved in every way that people save one, reads as the clean file does."""

import csv
import datetime
import gzip
import io
import re
import unicodedata

import pandas as pd
import pytest

from tests.inputs.town import STOPS, TABLES, Town, as_text, zipped

IDS = ("stop_id", "zone_id", "origin", "destination", "from_hub", "to_hub", "w_geocode", "h_geocode")
FLAGS = ("latent", "fixed")


def edited(rows, edit, columns=None):
    header, *body = rows
    chosen = [columns is None or name in columns for name in header]
    return [
        header,
        *(
            [edit(cell) if on and cell else cell for cell, on in zip(row, chosen, strict=True)]
            for row in body
        ),
    ]


def with_commas(rows):
    return edited(rows, lambda cell: re.sub(r"(?<=\d)\.(?=\d)", ",", cell))


def with_flags(true, false):
    return lambda rows: as_text(edited(rows, {"true": true, "false": false}.get, FLAGS))


def with_times(spelling):
    def respell(cell):
        return datetime.datetime.fromisoformat(f"2025-03-04 {cell}").strftime(spelling).lstrip("0")

    return lambda rows: as_text(edited(rows, respell, ["departure"]))


def typed(rows):
    """As a spreadsheet holds them: numbers, truth values and times, where the text is one."""

    def value(cell):
        if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell):
            return float(cell)
        if re.fullmatch(r"\d\d:\d\d", cell):
            return datetime.time.fromisoformat(cell)
        return {"true": True, "false": False, "": None}.get(cell, cell)

    return [[value(cell) for cell in row] for row in rows]


def as_excel(rows):
    from openpyxl import Workbook

    book, data = Workbook(), io.BytesIO()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in [["Survey of March"], [], *typed(rows)]:
        sheet.append(row)
    book.save(data)
    return data.getvalue()


def as_parquet(rows):
    frame, text = pd.DataFrame(typed(rows)[1:], columns=rows[0]), pd.DataFrame(rows[1:], columns=rows[0])
    mixed = [name for name in frame if frame[name].dropna().map(type).nunique() > 1]
    return frame.assign(**{name: text[name] for name in mixed}).to_parquet()


TEXT_FORMS = {
    "byte-order mark": lambda rows: as_text(rows).encode("utf-8-sig"),
    "UTF-16": lambda rows: as_text(rows, "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 big-endian with no mark": lambda rows: as_text(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: as_text(rows).encode("cp1252"),
    "accents apart": lambda rows: unicodedata.normalize("NFD", as_text(rows)),
    "old Mac line ends": lambda rows: as_text(rows).replace("\n", "\r"),
    "semicolons": lambda rows: as_text(rows, ";"),
    "tabs": lambda rows: as_text(rows, "\t"),
    "separator hint": lambda rows: "sep=;\n" + as_text(rows, ";"),
    "decimal commas": lambda rows: as_text(with_commas(rows), ";"),
    "decimal commas in quotes": lambda rows: as_text(with_commas(rows)),
    "all in quotes": lambda rows: as_text(rows, quoting=csv.QUOTE_ALL),
    "capitals": lambda rows: as_text(
        [[name.upper() for name in rows[0]], *edited(rows, str.upper, ["class", *FLAGS])[1:]]
    ),
    "names as words": lambda rows: as_text([[name.replace("_", " ").title() for name in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: as_text([[f"  {cell}\xa0" for cell in row] for row in rows]),
    "spaces around quotes": lambda rows: "".join(" , ".join(f'"{c}"' for c in row) + "\n" for row in rows),
    "empty rows": lambda rows: as_text([[], *rows[:2], [], ["  "], [""] * len(rows[0]), *rows[2:], [], []]),
    "title": lambda rows: 'Hubs\nTrips, stops; and "more\n\n' + as_text(rows),
    "title across the columns": lambda rows: as_text([["Survey", *[""] * len(rows[0][1:])], *rows], ";"),
    "trailing separators": lambda rows: as_text([rows[0], *([*row, "", ""] for row in rows[1:])]),
    "other columns": lambda rows: as_text(
        [["remark", *rows[0][::-1]], *(["a\nb", *r[::-1]] for r in rows[1:])]
    ),
    "wrapped names": lambda rows: as_text([[name.replace("_", "\n") for name in rows[0]], *rows[1:]]),
    "ids as formulas": lambda rows: as_text(
        edited(rows, lambda cell: cell.replace("007", '="007"'), IDS[:4])
    ),
    "joined files": lambda rows: as_text([*rows[:2], rows[0], *rows[2:]]),
    "yes": with_flags("yes", "No"),
    "TRUE": with_flags("TRUE", "FALSE"),
    "1": with_flags("1", "0"),
    "6:05 PM": with_times("%I:%M %p"),
    "timestamps": with_times("%Y-%m-%d %H:%M:%S"),
    "timestamps with an offset": with_times("%Y-%m-%dT%H:%M:%S.000-05:00"),
    "American timestamps": with_times("%m/%d/%Y %I:%M:%S %p"),
    "131.0": lambda rows: as_text(edited(rows, lambda cell: re.sub(r"^[1-9]\d*$", r"\g<0>.0", cell), IDS)),
}
FORMS = TEXT_FORMS | {
    "gzip": lambda rows: gzip.compress(as_text(rows).encode()),
    "zip": lambda rows: zipped({"table.csv": as_text(rows), "__MACOSX/._table.csv": "litter"}),
    "Excel": as_excel,
    "Parquet": as_parquet,
}


def content(case):
    network = case.network
    frames = (case.demand, network.stops, network.fixed_legs)
    return [frame.to_csv() for frame in frames], network.hubs, case.given_legs


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    town = Town(tmp_path_factory.mktemp("clean"))
    return {kind: content(town.load(**{kind: rows})) for kind, rows in TABLES.items()}


@pytest.mark.parametrize(
    ("kind", "form"),
    [(kind, form) for kind, rows in TABLES.items() for form in FORMS if FORMS[form](rows) != as_text(rows)],
)
def test_a_table_reads_as_the_clean_one(town, clean, kind, form):
    assert content(town.load(**{kind: FORMS[form](TABLES[kind])})) == clean[kind]


@pytest.mark.parametrize("form", [form for form, save in TEXT_FORMS.items() if save(STOPS) != as_text(STOPS)])
def test_a_feed_reads_as_the_clean_table(town, clean, form):
    feed = town.write("feed.zip", zipped({"stops.txt": TEXT_FORMS[form](STOPS)}))
    assert content(town.load({"network.stops": feed})) == clean["stops"]


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\x02", "not a text file"),
        (b"a,b\n1,2\n", "has no column"),
    ],
)
def test_a_file_that_is_no_such_table_is_refused(town, kind, data, cause):
    message = town.refusal(**{kind: data})
    assert f"{kind}.csv" in message and cause in message
