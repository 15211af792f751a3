"""Write the typed sample files with libraries that share no code with the reader.

Run it in this directory, with fastavro, odfpy, openpyxl, pandas and pyarrow installed.
"""

import datetime as dt
import decimal
import zoneinfo

import fastavro  # type: ignore[import]
import openpyxl  # type: ignore[import]
import pandas as pd  # type: ignore[import]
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


def write_stata() -> None:
    table = pd.DataFrame(
        {
            "worker": ["001", "002"],
            "firm": pd.Series([4101, 4102], dtype="int16"),
            "start": pd.to_datetime(["1959-01-31", "2024-01-31"]),
            "_end": pd.to_datetime(["2024-02-01 23:30", None]),
            "reason": pd.Series([3, 1], dtype="int8"),
            "seen": pd.to_datetime(["2024-03-01", "2024-04-01"]),
            "shop": ["Café", "Mill"],
            "encoded": [2.0, 1.0],
        }
    )
    for name, version, order in ("114", 114, "<"), ("117", 117, ">"), ("118", 118, "<"), ("119", 119, "<"):
        table.to_stata(
            f"spells-{name}.dta",
            version=version,
            byteorder=order,
            write_index=False,
            time_stamp=dt.datetime(2024, 1, 1),
            convert_dates={"start": "td", "_end": "tc", "seen": "tm"},
            convert_strl=["shop"] if version > 114 else None,
            value_labels={
                "firm": {4101: "Acme", 4102: "Acme"},
                "reason": {1: "Quit", 3: "Retired"},
                "encoded": {1: "A-7", 2: "B-9"},
            },
        )


def write_others() -> None:
    rows = [("001", "Café", dt.date(1961, 1, 31), dt.date(2024, 2, 1)), (123456789012, 7, dt.date(2024, 1, 31), None)]
    names = ["worker", "firm", "start", "end"]
    with pd.ExcelWriter("spells.ods") as book:
        pd.DataFrame(["These notes come before the data."]).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame(rows, columns=names).to_excel(book, sheet_name="Jobs", index=False)
    day = {"type": "int", "logicalType": "date"}
    kinds = [["string", "long"], ["string", "long"], day, ["null", day]]
    schema = {
        "type": "record",
        "name": "Job",
        "fields": [{"name": n, "type": k} for n, k in zip(names, kinds, strict=True)],
    }
    with open("spells.avro", "wb") as file:
        fastavro.writer(file, schema, [dict(zip(names, row, strict=True)) for row in rows], codec="deflate")


if __name__ == "__main__":
    write_workbook()
    write_parquet()
    write_stata()
    write_others()
