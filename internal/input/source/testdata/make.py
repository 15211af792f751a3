"""Write the typed sample files with libraries that share no code with the reader.

Run it in this directory, with openpyxl and pyarrow installed.
"""

import datetime as dt
import decimal
import zoneinfo

import openpyxl  # type: ignore[import]
import pyarrow as pa  # type: ignore[import]
import pyarrow.parquet as pq  # type: ignore[import]


def write_workbook() -> None:
    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    book.active.append(["These notes come before the data."])
    sheet = book.create_sheet("Jobs")
    for row in [
        ["Register of jobs"],
        [],
        [None, "Employee ID", "Employer", "Hire date", "End date"],
        [None, 1, "Café", dt.date(1961, 1, 31), dt.date(2024, 2, 1)],
        [None, 123456789012, 7, "2024-01-31", dt.date(9999, 12, 31)],
        [None, 1.23456789012345e17, "A", dt.date(2024, 1, 31)],
        [None, 3, "A", dt.date(2024, 1, 31), "=E4"],
        [None, "Total", 4],
    ]:
        sheet.append(row)
    sheet["B4"].number_format = "000"
    book.save("spells.xlsx")


def write_parquet() -> None:
    midnight = dt.datetime(2024, 2, 1, tzinfo=zoneinfo.ZoneInfo("Europe/Helsinki"))
    table = pa.table(
        {
            "tags": [["a", "b"], []],
            "worker": [decimal.Decimal(123456789012345678), decimal.Decimal(2)],
            "employer": [{"id": "Café", "size": 1.5}, {"id": "001", "size": None}],
            "start": [dt.date(2024, 1, 31), dt.date(1961, 1, 31)],
            "end": [midnight, None],
        }
    )
    pq.write_table(table, "spells.parquet", row_group_size=1, compression="zstd")
    pq.write_table(table, "spark.parquet", use_deprecated_int96_timestamps=True)


if __name__ == "__main__":
    write_workbook()
    write_parquet()
