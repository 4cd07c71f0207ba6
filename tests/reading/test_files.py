import io
import zipfile

import pytest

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
