import io
import re
import struct
import zipfile
from types import SimpleNamespace

import pytest
import xlwt

from optimizer.errors import InvalidInputError
from surveys.reading import files
from surveys.reading.reader import describe_rows, read
from tests.reading.files import changed, ods, xls, xlsx

TABLE = [["Rooms, as of March"], [], ["ROOM ", "capacity"], ["Café 1", "48 "], [], ["North\n102", 80]]
CSV = 'Rooms as of March\r\n\r\nROOM ,capacity\r\nCafé 1,48 \r\n,\r\n"North\n102",80\r\n'
SAVED = {
    "xlsx": xlsx(Sheet1=TABLE),
    "xls": xls(TABLE),
    "ods": ods(TABLE),
    "csv": CSV.encode(),
    "BOM": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.encode("utf-16"),
    "UTF-16 with no BOM": CSV.encode("utf-16-le"),
    "Windows-1252": CSV.encode("cp1252"),
    "semicolons": CSV.replace(",", ";").encode(),
    "tabs": CSV.replace(",", "\t").encode(),
    "a declared separator": f"sep=|\r\n{CSV.replace(',', '|')}".encode(),
    "old Mac line ends": CSV.replace("\r\n", "\r").encode(),
    "a space after a quote": CSV.replace('102"', '102" ').encode(),
    "a stray NUL": CSV.replace("Café", "Ca\x00fé").encode(),
    "a total": f"{CSV}Total,128\r\n".encode(),
    "decomposed accents": CSV.replace("é", "e\u0301").encode(),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_however_it_was_saved_it_reads_the_same_with_true_row_numbers(content):
    assert list(describe_rows(read(content))) == [
        {"row": 4, "room": "Café 1", "capacity": 48},
        {"row": 6, "room": "North 102", "capacity": 80},
    ]


def test_a_guessed_code_page_is_mentioned():
    assert "Windows-1252" in read(SAVED["Windows-1252"]).remarks[0].message


def _bomb():
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("big.xml", "w") as member,
    ):
        for _ in range(201):
            member.write(bytes(2**20))
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"%PDF-1.7 and so on", "not a spreadsheet"),
        (lambda: bytes(range(256)), "not a spreadsheet"),
        (lambda: "Room,Seats\nЗала,1".encode("cp1251"), "Line 2 is neither UTF-8 nor Windows-1252"),
        (lambda: "Room,Seats\nCafé,1\n".encode() + b"\xeb,2", "Line 2 is neither UTF-8 nor Windows-1252"),
        (lambda: SAVED["xlsx"][:900], "damaged"),
        (lambda: SAVED["xls"][:900], "damaged"),
        (lambda: b'Room,Capacity\n"A,1\nB,2\n', "quotation"),
        (lambda: b"x" * (files.MAX_BYTES + 1), "limit of 20 MB"),
        (lambda: b"A,1\n" * (files.MAX_ROWS + 1), "limit of 200,000 rows"),
        (_bomb, "limit of 200 MB"),
        (lambda: changed(SAVED["xlsx"], "Sheet1", XFD100000="stray"), "stray cells"),
        (lambda: ods(TABLE, repeated=10**6), "limit of 200,000 rows"),
    ],
)
def test_a_file_that_cannot_or_should_not_be_read_is_refused_with_the_cause(make, cause):
    with pytest.raises(InvalidInputError, match=cause):
        read(make())


def _xls_with(*sheets, declared=None):
    """Each sheet is a name and its cells' values by row and column. `declared` overwrites its stated extent."""
    book, buffer = xlwt.Workbook(), io.BytesIO()
    for name, cells in sheets:
        sheet = book.add_sheet(name)
        for (row, column), value in ({(0, 0): "Room", (0, 1): "Seats", (1, 0): "A", (1, 1): 9} | cells).items():
            sheet.write(row, column, value)
    book.save(buffer)
    if declared is None:
        return buffer.getvalue()
    head = struct.pack("<HH", 0x0200, 14)
    before, after = buffer.getvalue().split(head)
    return before + head + struct.pack("<IIHH", *declared) + after[12:]


def _zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def _with_xml(workbook, member, old, new):
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert old in members[member]
    return _zipped(members | {member: members[member].replace(old, new)})


def _xlsx_with(row):
    return _with_xml(SAVED["xlsx"], "xl/worksheets/sheet1.xml", b"</sheetData>", row + b"</sheetData>")


def _ods_with_a_stray():
    stray = (
        b'<table:table-row table:number-rows-repeated="65529"><table:table-cell/></table:table-row><table:table-row>'
        b'<table:table-cell table:number-columns-repeated="255"/>'
        b'<table:table-cell office:value-type="float" office:value="1"/></table:table-row></table:table>'
    )
    return _with_xml(SAVED["ods"], "content.xml", b"</table:table>", stray)


def _xlsb_with(row, column):
    """A number in A1, and another in the given cell."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 0x80 else [kind & 0x7F | 0x80, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def number(row, column):
        return record(0, struct.pack("<I", row) + bytes(13)) + record(5, struct.pack("<IId", column, 0, 7))

    cells = record(0x91) + number(0, 0) + number(row, column) + record(0x92)
    sheets = record(0x9C, bytes(8) + text("rId1") + text("Rooms"))
    schemas = "http://schemas.openxmlformats.org"
    links = (
        f'<Relationships xmlns="{schemas}/package/2006/relationships"><Relationship Id="rId1" '
        f'Type="{schemas}/officeDocument/2006/relationships/worksheet" Target="worksheets/sheet1.bin"/></Relationships>'
    )
    return _zipped(
        {
            "xl/workbook.bin": record(0x83) + sheets + record(0x90) + record(0x9D) + record(0x84),
            "xl/_rels/workbook.bin.rels": links,
            "xl/worksheets/sheet1.bin": record(0x81) + record(0x94, bytes(16)) + cells + record(0x82),
        }
    )


FAR = (65_535, 255)
STRAYS = {
    "xls text": (lambda: _xls_with(("Rooms", {FAR: "x"})), "Sheet Rooms .* cell IV65536"),
    "xls number": (lambda: _xls_with(("Rooms", {FAR: 0.123456789})), "cell IV65536"),
    "xls row of numbers": (lambda: _xls_with(("Rooms", {(65_535, 254): 1, FAR: 2})), "cell IV65536"),
    "xls truth value": (lambda: _xls_with(("Rooms", {FAR: True})), "cell IV65536"),
    "xls formula": (lambda: _xls_with(("Rooms", {FAR: xlwt.Formula("1+1")})), "cell IV65536"),
    "xls later sheet": (lambda: _xls_with(("Rooms", {}), ("Залы", {FAR: 1})), "Sheet Залы .* cell IV65536"),
    "xls said to be small": (lambda: _xls_with(("Rooms", {FAR: 1}), declared=(0, 2, 0, 2)), "cell IV65536"),
    "xls said to be vast": (lambda: _xls_with(("Rooms", {}), declared=(0, 2**32 - 1, 0, 256)), "damaged"),
    "xls two strays": (lambda: _xls_with(("Rooms", {(65_535, 0): 1, (0, 255): 1})), "cell A65536 .* cell IV1"),
    "xls sheets that add up": (
        lambda: _xls_with(("Rooms", {(65_535, 99): 1}), ("Notes", {(65_535, 79): 1})),
        "workbook is over .* Sheet Rooms .* cell CV65536",
    ),
    "xlsx": (lambda: changed(xlsx(A=TABLE, Notes=[]), "Notes", IV65536=1), "Sheet Notes .* cell IV65536"),
    "xlsx far down": (lambda: changed(SAVED["xlsx"], "Sheet1", C1048576=1), "Sheet Sheet1 .* cell C1048576"),
    "xlsx with no addresses": (
        lambda: _xlsx_with(b'<row r="65536">' + b"<c/>" * 255 + b"<c><v>1</v></c></row>"),
        "cell IV65536",
    ),
    "ods": (_ods_with_a_stray, "Sheet Sheet1 .* cell IV65536"),
    "xlsb": (lambda: _xlsb_with(*FAR), "Sheet Rooms .* cell IV65536"),
}


@pytest.mark.parametrize(("make", "named"), STRAYS.values(), ids=STRAYS)
def test_o11_a_stray_cell_is_named_before_any_sheet_is_laid_out(make, named, monkeypatch):
    opened = []
    monkeypatch.setattr(files, "CalamineWorkbook", SimpleNamespace(from_filelike=opened.append))
    with pytest.raises(InvalidInputError) as refusal:
        files.read_sheets(make())
    assert not opened, "the file reached the reader"
    assert re.search(named, str(refusal.value))


@pytest.mark.parametrize(
    ("make", "rows"),
    [
        (lambda: _xls_with(("Rooms", {FAR: None})), 2),
        (lambda: _xls_with(("Rooms", {}), declared=(0, 65_536, 0, 256)), 2),
        (lambda: _xlsx_with(b'<row r="65536"><c r="IU65536" s="0"/><c r="IV65536" s="0"></c></row>'), 6),
        (lambda: _xlsb_with(2, 1), 3),
    ],
)
def test_a_far_cell_that_holds_nothing_does_no_harm(make, rows):
    assert len(files.read_sheets(make())[0].rows) == rows
