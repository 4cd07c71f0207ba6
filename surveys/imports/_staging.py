"""What may be kept of a file between its upload and its import: nothing that tells who a student is."""

from optimizer.errors import InvalidInputError
from surveys.reading import columns
from surveys.reading._term_parts.enrolments import write_anonymously
from surveys.reading.files import read_sheets
from surveys.reading.reader import Reading
from surveys.reading.tables import find_table
from surveys.writing.spreadsheets import Book, write


def forget_students(data: bytes, reading: Reading) -> bytes:
    if reading.kind == "enrolments" and reading.table:
        if reading.question:
            raise InvalidInputError(f"{reading.question} Title the two columns Student and Course.")
        return write_anonymously(reading.table)
    if reading.table and not reading.table.sheet.name:
        return data
    sheets, read = read_sheets(data), reading.table.sheet.name if reading.table else "Sections"
    rosters = [s for s in sheets if s.name != read and "student" in find_table(s, columns._ENROLMENTS).columns]
    if not rosters:
        return data
    book = Book()
    for sheet in sheets:
        copy = book.sheet(sheet.name)
        if sheet in rosters:
            write(copy, 1, 1, "Left out, as it names students")
            continue
        for row, cells in enumerate(sheet.rows, 1):
            for column, cell in enumerate(cells, 1):
                write(copy, row, column, cell)
    return book.to_bytes()
