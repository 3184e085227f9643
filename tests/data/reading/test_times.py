"""Durations, times of day and stored dates come as the same text from every format."""

from datetime import datetime, time

import openpyxl
import pandas as pd
import pyreadstat
import pytest
from odf import opendocument
from odf import table as ods

from causal_core.data.reading.frames import from_frame
from causal_core.data.reading.read import read_table

SECONDS = [93_900, -1_800, 61.5, 0, None]
DURATIONS = ["26:05:00", "-0:30:00", "0:01:01.5", "0:00:00", ""]
SINCE_MIDNIGHT = [25_500, 85_200, 61.5, 0, None]
TIMES = ["07:05:00", "23:40:00", "00:01:01.5", "00:00:00", ""]
TYPED = pd.DataFrame(
    {
        "spell": pd.to_timedelta(SECONDS, unit="s"),
        "clock": [time(7, 5), time(23, 40), time(0, 1, 1, 500_000), time(0), None],
    }
)


def read_columns(path):
    return read_table(path).head().to_dict("list")


def test_frames_and_parquet(tmp_path):
    TYPED.to_parquet(path := tmp_path / "t.parquet")
    frames = (TYPED, TYPED.astype(object), TYPED.astype("category"))
    for table in (read_table(path), *map(from_frame, frames)):
        assert table.head().to_dict("list") == {"spell": DURATIONS, "clock": TIMES}


@pytest.mark.parametrize(
    ("display", "seconds", "texts"),
    [
        ("[h]:mm", SECONDS, DURATIONS),
        ("h:mm", SINCE_MIDNIGHT, TIMES),
        ("h:mm", [25_500, 93_900, 86_400], ["07:05:00", "26:05:00", "24:00:00"]),
    ],
)
def test_excel(tmp_path, display, seconds, texts):
    book = openpyxl.Workbook()
    book.active.append(["age", "x"])
    for row, own in enumerate(seconds, 2):
        book.active.append([7 * row, own and own / 86_400])
        book.active.cell(row, 2).number_format = display
    book.save(path := tmp_path / "t.xlsx")
    assert read_columns(path)["x"] == texts


def test_ods(tmp_path):
    sheet = ods.Table(name="t")
    rows = [[{"valuetype": "string", "stringvalue": name} for name in ("age", "x")]]
    for age, stored in enumerate(["PT26H05M00S", "-PT00H30M00S", "PT07H05M00S"], 30):
        rows.append(
            [{"valuetype": "float", "value": age}, {"valuetype": "time", "timevalue": stored}]
        )
    for cells in rows:
        sheet.addElement(row := ods.TableRow())
        for cell in cells:
            row.addElement(ods.TableCell(**cell))
    book = opendocument.OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(sheet)
    book.save(path := tmp_path / "t.ods")
    assert read_columns(path)["x"] == ["26:05:00", "-0:30:00", "07:05:00"]


def stored(folder, writer, values, displays):
    """The same numbers under each display format, as they are read back."""
    frame = pd.DataFrame({f"x{i}": values for i in range(len(displays))}, dtype=float)
    formats = dict(zip(frame, displays, strict=True))
    getattr(pyreadstat, f"write_{writer}")(
        frame.assign(other=1.0), path := folder / "t", variable_format=formats
    )
    columns = read_columns(path)
    return {display: columns[name] for name, display in formats.items()}


@pytest.mark.parametrize(
    ("writer", "steps_in_a_second", "clocks", "timers"),
    [
        ("sav", 1, "TIME8 TIME11.2", "DTIME11"),
        ("dta", 1_000, "%tcHH:MM:SS %tchh:MM_am %tCHH:MM:SS.sss", ""),
        ("xport", 1, "TIME8. HHMM5. TOD8. TIMEAMPM11. E8601TM8. NLTIME8.", "MMSS5. HOUR4.1"),
    ],
)
def test_spss_stata_and_sas(tmp_path, writer, steps_in_a_second, clocks, timers):
    displays = f"{clocks} {timers}".split()
    long, short = (
        stored(tmp_path, writer, pd.Series(seconds) * steps_in_a_second, displays)
        for seconds in (SECONDS, SINCE_MIDNIGHT)
    )
    assert long == dict.fromkeys(displays, DURATIONS)
    elapsed = ["7:05:00", "23:40:00", "0:01:01.5", "0:00:00", ""]
    assert short == dict.fromkeys(clocks.split(), TIMES) | dict.fromkeys(timers.split(), elapsed)


ELAPSED = datetime(2021, 3, 4, 7, 5) - datetime(1960, 1, 1)


@pytest.mark.parametrize(
    ("displays", "value", "text"),
    [
        (
            "DATE9. NLDATE20. NLDATEYM. E8601DA10. YYMMDDN8. MMYYS7. YYMON7. JULIAN7. EURDFDE9. "
            "WEEKDATX29. YYQR8. YEAR4. DOWNAME9.",
            ELAPSED.days,
            "2021-03-04",
        ),
        ("DTDATE9. DTMONYY7. DTYEAR4. E8601DN10. B8601DN8.", ELAPSED.total_seconds(), "2021-03-04"),
        (
            "DATETIME22.3 NLDATM30. NLDATMAP32. E8601DZ26. B8601LX26. MDYAMPM19. EURDFDT20.",
            ELAPSED.total_seconds(),
            "2021-03-04 07:05:00",
        ),
        ("TOD8. NLDATMTM16.", ELAPSED.total_seconds(), "07:05:00"),
        ("BEST12. DATEGRP. TIMEPT. YEARS.", 3, "3"),
    ],
)
def test_sass_date_formats(tmp_path, displays, value, text):
    read = stored(tmp_path, "xport", [value], displays.split())
    assert read == {display: [text] for display in displays.split()}
