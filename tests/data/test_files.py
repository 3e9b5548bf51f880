"""Uploads, against a real server."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest

ROWS = [["t (°C)", "T"], [0, 1.0], [1, 3.5], [2, 6.0]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def upload(server, content, **parts):
    return server.client.post("/v1/fit", data={"expression": "T = a*t + b", **parts}, files={"data": content})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_text_in_any_usual_encoding(server, encoding):
    text = "\r\n".join(";".join(map(str, row)) for row in ROWS)
    assert upload(server, text.encode(encoding)).json()["x"] == pytest.approx({"a": 2.5, "b": 1})


def test_the_sheet_that_names_the_columns_is_read_unless_another_is_chosen(server):
    content = workbook(
        Notes=[["Read me"]], First=[["A title"], [], *ROWS], Second=[["t", "T"], [0, 0], [1, 7], [2, 14]]
    )
    answer = upload(server, content).json()
    assert answer["x"]["a"] == pytest.approx(2.5)
    assert "'First' was read" in answer["warnings"][0]
    assert upload(server, content, sheet="second").json()["x"]["a"] == pytest.approx(7)
    assert "'Second'" in upload(server, content, sheet="Secnd").json()["detail"]


def test_a_workbooks_dates_and_row_numbers(server):
    rows = [
        [],
        ["t", "T"],
        [date(2024, 2, 28), 1],
        [date(2024, 3, 1), 5],
        [date(2024, 3, 2), None],
        [date(2024, 3, 3), 9],
    ]
    answer = upload(server, workbook(Log=rows)).json()
    assert answer["x"] == pytest.approx({"a": 2, "b": 1})
    assert "(row 5)" in answer["warnings"][-1]


def test_any_field_may_be_a_part(server):
    parts = {
        "bounds.a": "[0, 2]",
        "constraints": ["b >= 0", "b <= 9"],
        "residuals": "true",
        "predict": "t\n4",
        "loss": "",
    }
    answer = upload(server, workbook(Run=ROWS), **parts).json()
    assert answer["residuals"] == pytest.approx([-0.5, 0, 0.5], abs=1e-9)
    assert answer["predictions"][0]["value"] == pytest.approx(9.5)


def test_workbooks_that_are_vast_or_damaged_are_refused(server):
    assert upload(server, workbook(Far=[*ROWS, *[[]] * 2000, {"XFD": 1}])).status_code == 413
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("sheet.xml", bytes(170_000_000))
    assert upload(server, file.getvalue()).status_code == 413
    assert "damaged" in upload(server, workbook(Run=ROWS)[:900]).json()["detail"]


@pytest.mark.parametrize("content", [b"t,T\n0,1\n1,2", workbook(Run=ROWS)], ids=["text", "workbook"])
def test_a_file_sent_as_the_body_is_shown_the_right_command(server, content):
    assert "-F data=@" in server.client.post("/v1/fit", content=content).json()["detail"]


def test_a_form_that_is_cut_short_is_refused(server):
    body = b'--edge\r\nContent-Disposition: form-data; name="data"\r\n\r\nt,T\n0,1'
    assert "cut short" in server.client.post("/v1/fit", content=body).json()["detail"]
