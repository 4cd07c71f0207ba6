"""Store a timetable's file, open it again as it was read, and drop it once nothing has come from it."""

import base64
import hashlib

import msgspec
from msgspec import Struct

from optimizer.term.clock import Part
from surveys.models import TimetableFile
from surveys.reading import columns
from surveys.reading.days import Notation
from surveys.reading.files import read_sheets
from surveys.reading.reader import Reading
from surveys.reading.tables import Table


class FileLayout(Struct, frozen=True):
    """Nothing is guessed when a file is opened again, so that better guesses cannot change what it meant."""

    sheet: str
    header_row: int
    columns: dict[str, int]
    notation: Notation | None = None
    sessions: dict[str, Part] | None = None
    is_text: bool = False


def keep_file(data: bytes, reading: Reading) -> TimetableFile:
    """`data` is what may be kept of the file that was read."""
    table = reading.table
    assert table
    is_text = bool(table.sheet.delimiter)
    layout = FileLayout(
        table.sheet.name, table.header_row, dict(table.columns), reading.notation, reading.choices.sessions, is_text
    )
    encoded = msgspec.json.encode(layout, order="sorted")
    digest = hashlib.sha256(encoded + data).hexdigest()
    if kept := TimetableFile.objects.defer("content").filter(digest=digest).first():
        return kept
    content = base64.b64encode(data).decode()
    return TimetableFile.objects.create(
        name=reading.file_name, digest=digest, content=content, layout=msgspec.json.decode(encoded)
    )


def layout_of(file: TimetableFile) -> FileLayout:
    return msgspec.convert(file.layout, FileLayout)


def content_of(file: TimetableFile) -> bytes:
    return base64.b64decode(file.content)


def open_table(data: bytes, layout: FileLayout) -> Table:
    def letters(name: str) -> str:
        """A workbook that was written again without its students may have lost some signs from its sheets' names."""
        return "".join(filter(str.isalnum, name))

    sheets = read_sheets(data)
    sheet = max(sheets, key=lambda sheet: (sheet.name == layout.sheet, letters(sheet.name) == letters(layout.sheet)))
    return Table(sheet, columns.TIMETABLE, layout.header_row, dict(layout.columns))


def drop_unused_files() -> None:
    unused = TimetableFile.objects.filter(meetings=None, origins=None).values_list("pk", flat=True)
    TimetableFile.objects.filter(pk__in=list(unused)).defer("content").delete()
