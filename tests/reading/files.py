"""Small files in each format, made on the spot."""

import io

import openpyxl
import xlwt
from odf import opendocument, table, text


def xlsx(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(buffer)
    return buffer.getvalue()


def ods(rows, repeated=1):
    book, sheet, buffer = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1"), io.BytesIO()
    for values in rows:
        sheet.addElement(row := table.TableRow(numberrowsrepeated=repeated))
        for value in values or [None]:
            row.addElement(cell := table.TableCell(**{} if value is None else {"valuetype": "string"}))
            cell.addElement(text.P(text=str(value or "")))
    book.spreadsheet.addElement(sheet)
    book.save(buffer)
    return buffer.getvalue()


def changed(workbook, sheet, **cells):
    book, buffer = openpyxl.load_workbook(io.BytesIO(workbook)), io.BytesIO()
    for address, value in cells.items():
        book[sheet][address] = value
    book.save(buffer)
    return buffer.getvalue()


def rows_of(workbook, sheet):
    return list(openpyxl.load_workbook(io.BytesIO(workbook))[sheet].values)
