"""The three kinds of workbook mean the same by the same cells."""

import zipfile
from typing import NamedTuple

import openpyxl
import pytest
import xlwt


class Shown(NamedTuple):
    """A number with Excel's format for it, and the text and type that OpenDocument stores."""

    value: float
    number_format: str
    text: str
    kind: str = "float"


FAILED = object()
UNCALCULATED = object()


def save_xlsx(path, title, rows):
    book = openpyxl.Workbook()
    book.active.title = title
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            cell = book.active.cell(i, j)
            if isinstance(value, Shown):
                cell.value = value.value
                cell.number_format = value.number_format
            else:
                cell.value = {FAILED: "#N/A", UNCALCULATED: "=1+1"}.get(value, value)
    book.save(path)


def save_xls(path, title, rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet(title)
    for i, row in enumerate(rows):
        for j, value in enumerate(row):
            if isinstance(value, Shown):
                sheet.write(i, j, value.value, xlwt.easyxf(num_format_str=value.number_format))
            elif value is FAILED:
                sheet.row(i).set_cell_error(j, "#N/A!")
            else:
                sheet.write(i, j, xlwt.Formula("1+1") if value is UNCALCULATED else value)
    book.save(str(path))


def save_ods(path, title, rows):
    def cell(value):
        if value is UNCALCULATED:
            return '<table:table-cell table:formula="of:=1+1"/>'
        if value is FAILED:
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            text = "#N/A"
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
            text = value
        else:
            number = value if isinstance(value, Shown) else Shown(value, "", str(value))
            kind = f'office:value-type="{number.kind}" office:value="{number.value}"'
            text = number.text
        comment = "<office:annotation><text:p>Checked</text:p></office:annotation>"
        return f"<table:table-cell {kind}>{comment}<text:p>{text}</text:p></table:table-cell>"

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    lines = [f"<table:table-row>{''.join(map(cell, r))}{padding}</table:table-row>" for r in rows]
    lines += [f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>']
    with zipfile.ZipFile(path, "w") as book:
        book.writestr(
            "content.xml", f'<table:table table:name="{title}">{"".join(lines)}</table:table>'
        )


@pytest.fixture(params=[save_xlsx, save_xls, save_ods])
def save(request, folder):
    def save(table, *rows, title="Sheet1"):
        (folder.path / f"{table}.csv").unlink(missing_ok=True)
        suffix = request.param.__name__.removeprefix("save_")
        request.param(folder.path / f"{table}.{suffix}", title, rows)

    return save


@pytest.mark.parametrize("number_format", ["0%", "0.0%_);(0.0%)"])
def test_a_percentage(folder, save, number_format):
    share = Shown(1, number_format, "100%", "percentage")
    save("demand", ["from", "to", "demand", "percent"], ["H", "A", 500, share])
    assert folder.load().pairs[0][2:] == (0, 1000)


def test_a_zero_padded_id(folder, save):
    save("demand", ["from", "to", "demand"], ["H", Shown(7, "000", "007"), 500])
    tables = {
        n: (folder.path / f"{n}.csv").read_text().replace("A", "007") for n in ("nodes", "road")
    }
    assert folder.load(**tables).pairs[0].destination == "007"


def test_a_failed_formula_is_no_blank(folder, save):
    save("rail", ["from", "to", "km", "capacity"], ["H", "P", 420, FAILED])
    assert "row 2, column capacity: '#N/A' is what a failed formula shows" in folder.refusal()


def test_a_failed_formula_is_no_name_and_no_note(folder, save):
    header = ["from", "to", "commodity", "demand"]
    save("demand", header, ["H", "A", FAILED, 5], [FAILED, "H", "ore", 5])
    message = folder.refusal()
    assert "row 2, column commodity: '#N/A'" in message
    assert "row 3, column origin: '#N/A'" in message


def test_an_uncalculated_formula_is_no_blank(folder, save):
    save("rail", ["from", "to", "km", "capacity"], ["H", "P", 420, UNCALCULATED])
    assert "cell D2: the formula has no stored result" in folder.refusal()


def test_the_name_of_a_matrix_s_sheet(folder, save):
    save("demand", ["from/to", "H", "A"], ["H", "", 500], title="2030 (kt)")
    assert folder.load().high.tolist() == [500_000]


def test_a_unit_in_a_number_format(folder, save):
    in_kt = Shown(500, '0 "kt"', "500 kt")
    shown_in_kt = Shown(7000, '#,##0," kt"', "7 kt")
    save("demand", ["from", "to", "demand"], ["H", "A", in_kt], ["A", "H", shown_in_kt])
    assert folder.load().high.tolist() == [500_000, 7000]


def test_a_currency_in_a_number_format(folder, save):
    cost = Shown(9, "#,##0 [$€-407]", "9 €", "currency")
    save("rail", ["from", "to", "km", "upgrade_capacity", "upgrade_cost"], ["H", "P", 420, 1, cost])
    assert "row 2, column upgrade_cost: it is in €" in folder.refusal()
    assert folder.load(overrides={"currency": "EUR"}).rail[0].upgrade_cost == 9


def test_a_damaged_workbook(folder, save):
    save("demand", ["from", "to", "demand"], ["H", "A", 500])
    (path,) = folder.path.glob("demand.*")
    path.write_bytes(path.read_bytes()[:200])
    assert "not a readable workbook" in folder.refusal()
