import io
import zipfile
from datetime import datetime, time, timedelta

import pytest
from openpyxl import Workbook

from evofor import InputError

WALK = [["t", "x", "y"], [0, 1.234, 2], [1, 2.345, "3,5"]]


def workbook(**sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_the_sheet_with_coordinates_is_read_and_several_are_asked_about(one):
    assert one(workbook(About=[["Trial", 3]], Gull=WALK)).xy.tolist() == [[1.234, 2], [2.345, 3.5]]
    both = workbook(Gull=WALK, Tern=WALK[:2])
    with pytest.raises(InputError, match='choose one of "Gull", "Tern" with --sheet'):
        one(both)
    assert len(one(both, sheet="tern").xy) == 1


@pytest.mark.parametrize(
    "times",
    [
        [datetime(2024, 1, 1, 23) + timedelta(hours=h) for h in range(3)],
        [time(h) for h in (23, 0, 1)],
        [timedelta(hours=h) for h in (23, 24, 25)],
    ],
)
def test_cells_of_time_keep_their_hours(one, times):
    track = one(workbook(A=[["time", "x", "y"], *([t, 1, 2] for t in times)]))
    assert (track.frames.tolist(), track.dt) == ([0, 1, 2], 3600)


def test_an_error_names_the_spreadsheets_row(one):
    with pytest.raises(InputError, match='row 6, "x": "far" is not a number'):
        one(workbook(A=[[], ["A\ntitle"], *WALK, [2, "far", 1]]))


@pytest.mark.parametrize(
    ("xml", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]>', "entities, which are never expanded"),
        ('<dimension ref="A1:XFD1048576"/>', "1,048,576 rows and 16,384 columns needs about"),
    ],
)
def test_a_workbook_that_would_swell_is_refused_unread(one, xml, message):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", xml)
    with pytest.raises(InputError, match=message):
        one(file.getvalue())
