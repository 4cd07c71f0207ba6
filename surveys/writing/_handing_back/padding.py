"""The spaces in front of a text file's cells, which reading skips."""

import csv
import io
import re
from collections.abc import Container, Iterator, Mapping

from surveys.reading.files import _decode

Rows = Mapping[int, list[object]]


def restore_padding(data: bytes, delimiter: str, rows: Rows) -> Rows:
    """A new or changed cell is padded as that value is elsewhere in its column. `rows` go by their numbers."""
    written = dict(_list_written(data, delimiter, rows)) if delimiter else {}
    usual = {
        (column, cell.lstrip(" ")): cell
        for cells in written.values()
        for column, cell in enumerate(cells)
        if cell.startswith(" ") and cell.strip()
    }

    def pad(number: int, column: int, cell: object) -> object:
        own = written.get(number, [])
        if column < len(own) and cell in (own[column], own[column].lstrip(" ")):
            return own[column]
        return usual.get((column, cell), cell) if isinstance(cell, str) else cell

    if not any(cell.startswith(" ") for cells in written.values() for cell in cells):
        return rows
    return {number: [pad(number, column, cell) for column, cell in enumerate(row)] for number, row in rows.items()}


def _list_written(data: bytes, delimiter: str, numbers: Container[int]) -> Iterator[tuple[int, list[str]]]:
    """Spaces before an opening quotation mark are no part of the cell."""
    text = re.sub(r'\A"?sep=."?\r?\n', "", _decode(data)[0], flags=re.IGNORECASE)
    lines, mark = io.StringIO(text, newline="").readlines(), re.escape(delimiter)
    cell = re.compile(rf'{mark}(?: *"([^"]*(?:""[^"]*)*)")?([^{mark}\r\n]*)')
    reader, begin = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    for number, _ in enumerate(reader, 1):
        if number in numbers:
            found = cell.findall(delimiter + "".join(lines[begin : reader.line_num]))
            yield number, [quoted.replace('""', '"') or plain for quoted, plain in found]
        begin = reader.line_num
