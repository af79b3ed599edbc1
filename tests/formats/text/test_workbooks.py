"""Error cells, merged cells and Strict Open XML."""

from pathlib import Path

import openpyxl
import pytest
from odf import opendocument, table, text

import agentnet

SAVED = Path(__file__).parent / "workbooks"


def workbook(path, rows, *merges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def test_an_error_cell_of_an_old_workbook_is_no_answer():
    with pytest.raises(agentnet.InputError, match=r"error-cell.xls, line \d.*#N/A"):
        agentnet.import_preferences(SAVED / "error-cell.xls")


@pytest.mark.parametrize(("name", "vector"), [("merged-rating.xlsx", [5, 7, 9]), ("strict.xlsx", [4, 7, 8])])
def test_a_saved_workbook_gives_its_known_answer(name, vector):
    assert agentnet.solve(agentnet.import_preferences(SAVED / name)).vector == vector


def test_a_name_that_is_merged_down_its_rows_counts_for_each(tmp_path):
    rows = [["Name", "Item", "Rating"], ["Ada", "Art", 5], [None, "Band", 4], ["Ben", "Art", 5], [None, "Band", 1]]
    problem = agentnet.import_preferences(workbook(tmp_path / "long.xlsx", rows, "A2:A3", "A4:A5"))
    assert agentnet.solve(problem).assignment == {"Ada": "Band", "Ben": "Art"}


def test_a_data_sheet_has_a_merged_value_under_both_its_headings(tmp_path):
    workbook(tmp_path / "need.xlsx", [["car", "early", "late"], ["van", 7, None]], "B2:C2")
    (tmp_path / "cars.yaml").write_text(
        "format: agentnet/1\ndata: {need: {file: need.xlsx}}\nvariables: {x: [0, 1]}\n"
        "agents: {van: {utility: [\"need['van']['late'] * x\"]}}"
    )
    assert agentnet.solve(tmp_path / "cars.yaml").vector == [7]


def test_a_merged_rating_counts_for_both_columns_in_an_ods_file(tmp_path):
    sheet = table.Table(name="Wishes")
    for cells in (["Name", "Art", "Band"], ["Ada", "7", None], ["Ben", "9", "1"]):
        row = table.TableRow(parent=sheet)
        for content in cells:
            if content is None:
                row.lastChild.setAttribute("numbercolumnsspanned", 2)
                table.CoveredTableCell(parent=row)
            else:
                text.P(text=content, parent=table.TableCell(valuetype="string", parent=row))
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.save(tmp_path / "wishes.ods")
    assert agentnet.solve(agentnet.import_preferences(tmp_path / "wishes.ods")).utilities == {"Ada": 7, "Ben": 9}
