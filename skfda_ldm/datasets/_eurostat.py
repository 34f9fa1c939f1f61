"""Eurostat's dissemination service, and the two formats of its tables.

A large request is answered, with status 200, by an XML message that holds a key. The table is
then fetched by that key once it is ready ("API - Detailed guidelines - Asynchronous API").
"""

import re
import time
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from ..io import (
    Options,
    RawTable,
    Rows,
    Table,
    decimal_mark,
    first_unclear,
    label,
    listing,
    plain,
    read_bytes,
    split_text,
    table_from_rows,
    workbook,
)
from . import _fetch

_DIMENSIONS = ("freq", "unit", "age", "agedef", "ord_brth", "geo")
_PAUSES = (1, 2, 4, 8, *[15] * 39)  # seconds between enquiries: ten minutes in all
# A value, then letters for its status, then perhaps '@' or '|' and its confidentiality.
_FLAGGED = re.compile(r"(.*?[\d:]) *([a-zA-Z]*)(?:[@|][a-zA-Z]*)?")
_NO_VALUE = "[mz]"  # cannot exist, and not applicable
_FLAGS = {
    "b": "a break in the series",
    "d": "differently defined",
    "e": "estimated",
    "f": "forecast",
    "i": "imputed",
    "n": "not significant",
    "p": "provisional",
    "s": "estimated by Eurostat",
    "u": "of low reliability",
}


def download(address: str, path: Path) -> None:
    """Write a table to a file, waiting for it if the service has queued the request."""
    reply = _ask(address, path)
    if "queued" not in reply:
        return
    service, is_sdmx, _ = address.partition("/sdmx/")
    key = quote(reply.get("id", ""), safe="")
    for pause in _PAUSES:
        time.sleep(pause)
        if not is_sdmx:  # A mirror has no address for enquiries, but can be asked again.
            if "queued" not in _ask(address, path):
                return
            continue
        status = _ask(f"{service}/1.0/async/status/{key}", path).get("status")
        if status == "AVAILABLE":
            _ask(f"{service}/1.0/async/data/{key}", path)
            return
        if status not in ("SUBMITTED", "PROCESSING"):
            raise OSError(f"Eurostat queued the request, and then gave its status as {status}")
    raise OSError("Eurostat is still preparing the table")


def _ask(address: str, path: Path) -> dict[str, str]:
    """Download the reply, and return its fields if it is a message and not a table."""
    try:
        _fetch.download(address, path)
    except OSError as error:
        body = getattr(getattr(error, "response", None), "content", b"")
        if not (reply := _message(body)).get("faultstring"):
            raise
    else:
        reply = _message(read_bytes(path))
    if "faultstring" in reply:
        raise OSError(f"Eurostat answers: {reply['faultstring']}")
    return reply


def _message(content: bytes) -> dict[str, str]:
    try:
        nodes = ElementTree.fromstring(content[:100_000].strip()).iter()
    except ElementTree.ParseError:
        return {}
    return {node.tag.rpartition("}")[2]: (node.text or "").strip() for node in nodes}


def describe_flags(table: pd.DataFrame) -> str:
    """Say which countries' values carry which of Eurostat's flags; nothing if none does."""
    parts = [
        f"{_FLAGS.get(flag, repr(flag))} in {listing(sorted(set(countries)), 30)}"
        for flag in sorted(set("".join(table["flags"].unique())))
        for countries in [table["geo"][table["flags"].str.contains(flag, regex=False)]]
    ]
    return f"Eurostat flags some values as {'; '.join(parts)}." if parts else ""


def parse(content: bytes) -> pd.DataFrame:
    """Return either format as a long table: the dimensions, 'year', 'value' and 'flags'."""
    if "queued" in _message(content):
        raise ValueError(
            "This is Eurostat's message that the table is being prepared, not the table. "
            "Download it again in a few minutes, or give its address."
        )
    rows = _rows(content)
    tops = [i for i, row in enumerate(rows.cells[:50]) if "\\time" in "".join(row).lower()]
    if tops:
        table = _parse_bulk(rows.cells[tops[0] :], rows.lines[tops[0] :], rows.delimiter)
    else:
        raw = Table(table_from_rows(rows, Options(), []), Options(), [])
        names = {
            plain(name).replace(" ", "_").partition(":")[0]: name for name in reversed(raw.names)
        }
        if not {"time_period", "obs_value"} <= set(names):
            raise ValueError(
                f"This is not Eurostat's TSV or SDMX-CSV; it has {listing(raw.names)}."
            )
        table = pd.DataFrame({"value": _values(raw, names["obs_value"], "ord_brth" in names)})
        table["flags"] = ""
        for name in {*_DIMENSIONS, "time_period", "obs_flag"} & set(names):
            codes, labels = raw.labels(names[name])
            # With labels, a cell reads 'Y15:15 years'.
            short = np.array([text.partition(":")[0] for text in labels])
            if name == "time_period":
                # A spreadsheet may have restyled a year, as 2,014 or 2.014E+03.
                short = np.array([re.sub(r"\D", "", text)[:4] for text in short])
            table[{"time_period": "year", "obs_flag": "flags"}.get(name, name)] = short[codes]
    if not {"age", "geo"} <= set(table):
        raise ValueError("The file has no 'age' or no 'geo'; use demo_fordagec or demo_frate.")
    if not table["age"].str.match(r"Y\d").any():
        raise ValueError("The ages are not codes such as Y15. Download the file with codes.")
    if (table["value"] < 0).any():
        raise ValueError("The file has negative values, so it holds neither births nor rates.")
    table["flags"] = table["flags"].str.extract("^([a-z]*)", expand=False)
    table["value"] = table["value"].mask(table["flags"].str.contains(_NO_VALUE))
    return table


def _rows(content: bytes) -> Rows:
    """Split a text file, or the first sheet of a workbook that was saved from one."""
    if not workbook.recognises(content):
        return split_text(content)
    with workbook.open_workbook(content) as sheets:
        rows = workbook.read_sheet(next(iter(sheets.values())))
    return Rows([list(map(label, row)) for row in rows.cells], rows.lines, ",")


def _values(raw: Table, name: str, are_counts: bool) -> np.ndarray:
    """Read a column. Births are whole numbers, so among them 1.234 has grouped thousands."""
    cells = raw.labels(name)[1]
    if are_counts and decimal_mark(cells) is None and (unclear := first_unclear(cells)):
        raw = Table(raw.raw, Options(decimal="," if "." in unclear else "."), [])
    return raw.numbers(name)


def _parse_bulk(rows: list[list[str]], lines: list[int], delimiter: str | None) -> pd.DataFrame:
    """Read rows of 'A,NR,Y15,AT' and then, for each year, a value, a space and flags."""
    header = [cell.strip() for cell in rows[0]]
    packed = next(j for j, cell in enumerate(header) if "\\" in cell)
    columns = [j for j, cell in enumerate(header) if re.fullmatch(r"\d{4}", cell)]
    dimensions = header[packed].lower().partition("\\")[0].split(",")
    keys, cells, flags = [], [], []
    for line, row in zip(lines[1:], rows[1:], strict=True):
        if len(row) <= max([packed, *columns]) or row[packed].count(",") != len(dimensions) - 1:
            raise ValueError(f"Line {line} does not match the header. The file may be cut short.")
        keys.append(row[packed].replace(" ", "").split(","))
        matches = [(row[j], _FLAGGED.fullmatch(row[j].strip())) for j in columns]
        cells.append([match[1] if match else cell for cell, match in matches])
        flags.append([match[2] if match else "" for _, match in matches])
    if not (keys and columns):
        raise ValueError("The file has no yearly values.")
    years = [header[j] for j in columns]
    raw = Table(RawTable(pd.DataFrame(cells, lines[1:], years, object), delimiter), Options(), [])
    wide = pd.DataFrame(keys, columns=dimensions).assign(**{y: raw.numbers(y) for y in years})
    return wide.melt(dimensions, var_name="year").assign(flags=np.ravel(flags, order="F"))
