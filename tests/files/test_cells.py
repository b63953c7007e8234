"""Reading and writing named ranges."""

import re
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from tests.files.books import (
    INPUTS,
    MEMBERS,
    RESULTS,
    SHORTER,
    STRINGS,
    WORKBOOK,
    build,
    caches,
    edit,
    parts,
    read,
    repack,
    run,
    stored,
)
from tests.strictness import faults
from tests.strictness_sheet import MAIN
from xlpension.errors import InputError, Place
from xlpension.tables.grid import Unreadable
from xlpension.workbook.book import Area
from xlpension.workbook.file_book import FileBook
from xlpension.xlsx.values import CellFormula


def test_names_areas_and_places(path):
    book = FileBook(path)
    assert set(book.names()) == {"in_rate", "in_other", "in_date", "out_value", "out_pair", "out_table"}
    assert book.area("out_table") == Area("Results", 3, 1, 1_048_574, 2)
    assert book.folder == path.parent
    assert book.read("in_rate").rows == [[0.05]]
    assert book.read("in_rate").place(0, 0) == Place(sheet="Inputs", row=1, column=2)
    assert book.read("in_other").rows == []


@pytest.mark.parametrize(
    ("definition", "area"),
    [
        ("Inputs!$C:$D", Area("Inputs", 1, 3, 1_048_576, 2)),
        ("'inputs'!C7", Area("Inputs", 7, 3, 1, 1)),
        ("out_value", Area("Results", 1, 2, 1, 1)),
        ("Inputs!#REF!", None),
        ("#REF!$B$2", None),
        ("Inputs!$A$1,Inputs!$B$2", None),
        ("Inputs:Mine!$A$1", None),
        ("[1]Inputs!$A$1", None),
        ("OFFSET(Inputs!$A$1,1,1)", None),
        ("0.05", None),
        ("in_other", None),
    ],
)
def test_a_name_must_be_one_rectangle(path, definition, area):
    book = FileBook(edit(path, WORKBOOK, ">Inputs!$B$2<", f">{definition}<"))
    assert book.area("in_other") == area
    if area is None:
        with pytest.raises(InputError, match="in_other is missing, or no longer.*Name Manager"):
            book.read("in_other")


def test_renamed_sheet_moved_range_and_copied_sheet(path):
    edit(path, WORKBOOK, '"Mine"', '"Ann\'s R&amp;D, 1"')
    edit(path, WORKBOOK, '"out_value">Results!$B$1', "\"OUT_Value\">'Ann''s R&amp;D, 1'!$AA$40")
    copy = '<definedName name="out_value" localSheetId="0">Inputs!$B$1</definedName>'
    run(edit(path, WORKBOOK, "</definedNames>", f"{copy}</definedNames>"), out_value=[[7]])
    assert stored(path, "Ann's R&D, 1")["AA40"].value == 7
    assert stored(path, "Inputs")["B1"].value == 0.05
    assert stored(path, "Results")["B1"].value is None


def test_another_reader_sees_each_kind_of_value_in_the_formats_of_the_template(path):
    rows = [["=1+1", 0.1 + 0.2], [" 007 ", np.float64(1e-300)], [np.bool_(True), np.int64(3)], ["", False]]
    run(
        path, out_table=rows, out_value=[[CellFormula('IF(1<2,0.5,"&")', 0.5)]], in_date=[[date(2031, 2, 28)]]
    )
    sheet = stored(path, "Results")
    assert list(sheet.iter_rows(3, 6, 1, 2, values_only=True)) == [*map(tuple, rows[:3]), (None, False)]
    assert (sheet["A3"].data_type, sheet["A5"].data_type) == ("s", "b")
    assert [sheet[cell].number_format for cell in ("B1", "B4", "A4")] == ["0.0%", "#,##0", "General"]
    assert sheet["B1"].value == 0.5
    assert openpyxl.load_workbook(path)["Results"]["B1"].value == '=IF(1<2,0.5,"&")'
    assert stored(path, "Inputs")["B3"].value == datetime(2031, 2, 28)


def test_a_row_format_comes_before_the_column_format_and_a_cell_format_before_both(tmp_path):
    def extend(book, inputs, results, mine):
        results.set_row(3, 30, book.add_format({"num_format": "0.000"}))
        results.write_blank("B5", None, book.add_format({"num_format": "0.0"}))

    path = run(run(build(tmp_path / "a.xlsx", extend), out_table=MEMBERS), out_table=[])
    sheet = stored(run(path, out_table=MEMBERS), "Results")
    assert [sheet[f"B{row}"].number_format for row in (4, 5, 6)] == ["0.000", "0.0", "#,##0"]
    assert sheet.row_dimensions[4].height == 30


def test_any_text_and_number_come_back(path):
    template = path.read_bytes()
    pieces = st.sampled_from(["_x0041_", "_x005F", "_", "\r\n", " ", "\0", "&amp;", "</c>", "\ufffe", "😀"])
    texts = st.lists(pieces | st.text(min_size=1, max_size=3), min_size=1, max_size=6).map("".join)

    @settings(derandomize=True, database=None, deadline=None, max_examples=60)
    @given(texts, st.floats(allow_nan=False, allow_infinity=False))
    def check(text, number):
        book = FileBook.from_bytes(template, "a.xlsx")
        book.write("out_table", [[text, number], [CellFormula("A3", text), CellFormula("B3", number)]])
        assert FileBook.from_bytes(book.to_bytes(), "a.xlsx").read("out_table").rows == [[text, number]] * 2

    check()


def test_awkward_text_is_stored_as_xlsxwriter_stores_it(tmp_path):
    texts = [" lead", "bell\x07", "_x0041_", "a\rb", "x" * 32_767]
    theirs = build(tmp_path / "a.xlsx", lambda book, inputs, results, mine: results.write_column("A3", texts))
    ours = run(build(tmp_path / "b.xlsx"), out_table=[[text] for text in texts])
    items = [set(re.findall(rb"<si>.*?</si>", parts(file)[STRINGS])) for file in (theirs, ours)]
    assert items[0] == items[1]
    assert [row[0] for row in read(theirs, "out_table")] == texts


@pytest.mark.parametrize(
    ("from_1904", "when", "serial"),
    [
        (False, date(2024, 2, 29), "45351"),
        (True, date(2024, 2, 29), "43889"),
        (False, datetime(2024, 2, 29, 18), "45351.75"),
        (False, date(1900, 1, 1), "1"),
        (False, date(1900, 3, 1), "61"),
    ],
)
def test_dates(tmp_path, from_1904, when, serial):
    path = run(build(tmp_path / "a.xlsx", date_1904=from_1904), in_date=[[when]])
    assert f"<v>{serial}</v>".encode() in parts(path)[INPUTS]
    assert read(path, "in_date") == [[when]]
    assert FileBook(path).read("in_date").dates_from_1904 == from_1904


def test_values_that_a_cell_cannot_hold(path):
    run(path, out_pair=[[float("nan"), float("-inf")]], in_date=[[date(1899, 5, 1)]])
    assert read(path, "out_pair") == [[Unreadable("the error #NUM!")] * 2]
    assert read(path, "in_date") == [["1899-05-01"]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1], [2], [3]], "Results!E1: out_pair has room for 2 rows, and the run needs 3"),
        ([[1, 2, 3]], "room for 2 columns"),
        ([[1], [2, "😀" * 16_384]], "Results!F2: a cell holds at most 32,767 characters"),
        ([[CellFormula("1" + "+1" * 4096, 4097)]], "at most 8,192"),
    ],
)
def test_what_does_not_fit_is_refused_whole(path, rows, message):
    book = FileBook(path)
    with pytest.raises(InputError, match=message):
        book.write("out_pair", rows)
    assert book.read("out_pair").rows == []


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ('t="inlineStr"><is><r><t>5</t></r><r><rPr><b/></rPr><t>%</t></r><rPh><t>x</t></rPh></is>', "5%"),
        ('t="inlineStr"><is><t><![CDATA[a<b]]></t></is>', "a<b"),
        ('t="str"><f>A1</f><v>caf&#233;</v>', "café"),
        ('t="b"><f>TRUE()</f><v>1</v>', True),
        ('t="d"><v>2024-02-29T00:00:00Z</v>', date(2024, 2, 29)),
        (">\n  <f>1/20</f>\n  <v>5E-2</v>\n", 0.05),
        ('t="e"><f>NA()</f><v>#N/A</v>', Unreadable("the error #N/A")),
        ("><v>nan</v>", Unreadable("the error #NUM!")),
        ('t="str"><f>""</f><v></v>', None),
    ],
)
def test_cells_as_other_programs_spell_them(path, cell, value):
    edit(path, INPUTS, '<c r="B1" s="1"><v>0.05</v></c>', f'<c r="B1" {cell}</c>')
    assert read(path, "in_rate") == ([] if value is None else [[value]])


@pytest.mark.parametrize(
    "cell",
    ["><f>1/20</f>", "><f>1/20</f><v/>", "><f>1/20</f><v></v>", "><f>1/20</f><v>0</v>", 't="str"><f>A1</f>'],
)
def test_a_formula_that_was_never_calculated_is_unreadable(path, cell):
    edit(path, INPUTS, '<c r="B1" s="1"><v>0.05</v></c>', f'<c r="B1" {cell}</c>')
    assert "open the file in Excel, let it calculate and save" in read(path, "in_rate")[0][0].why


def test_a_zero_that_excel_calculated_stays_readable(path):
    edit(path, INPUTS, "<v>0.05</v>", "<f>1-1</f><v>0</v>")
    run(edit(path, WORKBOOK, ' fullCalcOnLoad="1"', ""), out_value=[[1]])
    assert read(path, "in_rate") == [[0]]
    assert b'fullCalcOnLoad="true"' in parts(path)[WORKBOOK]


def _prefixed(xml):
    return re.sub(r"<(/?)(\w+[ />])", r"<\1x:\2", xml).replace(f'xmlns="{MAIN}"', f'xmlns:x="{MAIN}"')


def _without_addresses(xml):
    return re.sub(r'(?<=<c) r="A\d+"|(?<=<c) r="B[3-9]"|(?<=<row) r="[14-9]"', "", xml)


SPELLINGS = {
    "prefixes": _prefixed,
    "no addresses": _without_addresses,
    "address last": lambda xml: re.sub(r'<(c|row)( r="\w+")([^>/]*)', r"<\1\3\2", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "comments": lambda xml: xml.replace("<sheetData>", '<sheetData><!-- <row r="4"><c r="A4"/></row> -->'),
    "indented": lambda xml: etree.tostring(etree.fromstring(xml.encode()), pretty_print=True).decode(),
    "spaces in end tags": lambda xml: re.sub(r"(</\w+)>", r"\1 >", xml),
    "byte-order mark": lambda xml: "\ufeff" + xml,
    "utf-16": lambda xml: xml.replace("UTF-8", "UTF-16").encode("utf-16"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_any_spelling_of_the_xml(path, spelling):
    contents = parts(run(path, out_table=MEMBERS, out_value=[[3]]))
    respelt = {name: SPELLINGS[spelling](contents[name].decode()) for name in (RESULTS, STRINGS, WORKBOOK)}
    assert respelt[RESULTS] != contents[RESULTS].decode()
    assert read(repack(path, contents | respelt), "out_table") == MEMBERS
    sheet = stored(run(path, out_table=SHORTER), "Results")
    assert list(sheet.values) == [(None, 3), (None, None), *map(tuple, SHORTER)]
    assert caches(path)["Results!$A$4:$A$13"] == [{0: "Walter", 1: "Yolanda"}]


def test_a_workbook_with_no_shared_strings_gets_them(path):
    book = openpyxl.Workbook()
    book.defined_names["out_value"] = openpyxl.workbook.defined_name.DefinedName(
        "out_value", attr_text="Sheet!$B$2"
    )
    book.save(path)
    contents = {
        name: re.sub(rb"<\w+ [^>]*sharedStrings[^>]*>", b"", data) for name, data in parts(path).items()
    }
    contents.pop(STRINGS, None)
    assert stored(run(repack(path, contents), out_value=[["text"]]), "Sheet")["B2"].value == "text"


def test_a_long_table_is_rewritten_around_the_users_cells(path):
    first, second = (
        [[f"{tag}{n}", n + 0.5] for n in range(size)] for tag, size in (("a", 3000), ("b", 2500))
    )
    run(path, out_table=first)
    edit(path, RESULTS, '</row><row r="2901">', '<c r="D2900"><v>9</v></c></row><row r="2901">')
    edit(path, RESULTS, ':B3002"', ':D3002"')
    edit(path, RESULTS, '<c r="A10" t="s">', '<c r="A10" s="1" t="s">')
    assert read(run(path, out_table=second), "out_table") == second
    sheet = stored(path, "Results")
    assert (sheet["D2900"].value, sheet["A10"].number_format, sheet["B9"].number_format) == (
        9,
        "0.0%",
        "#,##0",
    )
    assert parts(path)[RESULTS].count(b"<row ") == 1 + 2500 + 1


@pytest.mark.parametrize(
    "column",
    [
        [1e-300, 0.1 + 0.2, -2.5e17],
        [0.5, None, 7.25],
        [1, True, 1.5, "1", None, False, 0],
        ["=1+1", "a < b & c", "", " spaced "],
        [1.5, float("inf")],
    ],
)
def test_a_long_table_is_written_as_a_short_one_is(tmp_path, monkeypatch, column):
    rows = [["x", value] for value in column] * 5

    def written(name):
        sheet = stored(run(build(tmp_path / name), out_table=rows), "Results")
        cells = [cell for (cell,) in sheet.iter_rows(3, 2 + len(rows), 2, 2)]
        return [(cell.value, cell.data_type, cell.number_format) for cell in cells]

    as_short = written("short.xlsx")
    monkeypatch.setattr("xlpension.xlsx.rows._LONG_TABLE", 2)  # the strict check is slow on thousands of rows
    assert written("long.xlsx") == as_short


def test_a_long_table_names_the_cell_that_cannot_be_written(path):
    rows = [["short", 1.0]] * 2500 + [["x" * 40_000, 1.0]]
    with pytest.raises(InputError, match="at most 32,767 characters") as refusal:
        FileBook(path).write("out_table", rows)
    assert refusal.value.problems[0].place == Place(sheet="Results", row=2503, column=1)


def test_gaps_keep_their_place_and_only_an_open_ended_table_loses_its_spare_columns(path):
    run(
        edit(path, WORKBOOK, "$B$1048576", "$CZ$1048576"),
        out_table=[["a"], [], [None, None, 0]],
        out_pair=[[1]],
    )
    assert read(path, "out_table") == [["a", None, None], [None] * 3, [None, None, 0]]
    assert read(path, "out_pair") == [[1, None]]


def test_a_stray_format_in_the_last_row_adds_no_rows(tmp_path):
    def extend(book, inputs, results, mine):
        results.write_blank("B1048576", None, book.add_format({"bold": True}))

    path = run(build(tmp_path / "a.xlsx", extend), out_table=MEMBERS)
    assert read(path, "out_table") == MEMBERS
    assert re.findall(rb'<row r="(\d+)"', parts(path)[RESULTS]) == b"1 3 4 5 6 1048576".split()


def test_the_same_content_gives_the_same_bytes(path, tmp_path, monkeypatch):
    twin = tmp_path / "twin.xlsx"
    twin.write_bytes(path.read_bytes())
    once = run(run(path, out_table=MEMBERS), out_table=SHORTER).read_bytes()
    monkeypatch.setattr("time.time", lambda: 2e9)
    assert run(run(twin, out_table=MEMBERS), out_table=SHORTER).read_bytes() == once
    assert run(path, out_table=SHORTER).read_bytes() == once


def test_one_book_can_be_written_and_saved_again_and_again(path):
    with FileBook(path) as book:
        for rows in (MEMBERS, SHORTER, [["Xavier", "Victor"]], MEMBERS):
            book.write("out_table", [["soon gone"]])
            book.write("out_table", rows)
            assert book.read("out_table").rows == rows
            book.save()
            assert read(path, "out_table") == book.read("out_table").rows == rows
            assert faults(path) == [] and b"soon gone" not in parts(path)[STRINGS]
