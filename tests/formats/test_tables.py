import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt
from input_files import save

from geoda.core.errors import InputError
from geoda.formats.tables.read import read_table
from geoda.recipe.source import Source

CLEAN = "date,tmin,tmax,rain\n2021-05-12,-2.5,10,0\n2021-05-13,5,20.5,25.4\n2021-05-14,10,30,\n"
DAYS = ["2021-05-12", "2021-05-13", "2021-05-14"]
VALUES = [[-2.5, 10, 0], [5, 20.5, 25.4], [10, 30, np.nan]]
ROWS = CLEAN.split("\n", 1)[1]


def read(path, **keys):
    return read_table(Source(path=path, **keys), ["date", "tmin", "tmax", "rain"])


def dated(form, header="date"):
    rows = [f"{pd.Timestamp(row[:10]):{form}}{row[10:]}" for row in ROWS.splitlines()]
    return "\n".join([f"{header},tmin,tmax,rain", *rows])


def workbook():
    file = io.BytesIO()
    with pd.ExcelWriter(file) as book:
        pd.DataFrame({"about": ["Made for a test"]}).to_excel(book, sheet_name="Notes")
        table = pd.read_csv(io.StringIO(CLEAN), parse_dates=["date"])
        table.to_excel(book, sheet_name="Daily", startrow=2, startcol=1, index=False)
    return file.getvalue()


def old_workbook():
    book, file = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Daily")
    for column, name in enumerate(["date", "tmin", "tmax", "rain"]):
        page.write(1, column, name)
    for row, (day, values) in enumerate(zip(DAYS, VALUES, strict=True), 2):
        page.write(row, 0, pd.Timestamp(day), xlwt.easyxf(num_format_str="D/M/YY"))
        for column in np.flatnonzero(np.isfinite(values)).tolist():
            page.write(row, column + 1, values[column])
    book.save(file)
    return file.getvalue()


def open_document():
    def cell(text):
        if text in DAYS:
            return f'<table:table-cell office:value-type="date" office:date-value="{text}"/>'
        if text[-1:].isdigit():
            return f'<table:table-cell office:value-type="float" office:value="{text}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'

    rows = ("".join(map(cell, line.split(","))) for line in CLEAN.splitlines())
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Daily">{table}</table:table>')
    return file.getvalue()


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "windows-1252": ("Fecha,T.Min (°C),T.Max (°C),Precipitación\n" + ROWS).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("-2.5", '"-2,5"')
    .replace("20.5", '"20,5"')
    .replace("25.4", '"25,4"'),
    "spaces": CLEAN.replace(",\n", ",NA\n").replace(",", "   "),
    "title, gaps and total": "Weather, Ames\n\n" + CLEAN.replace("25.4\n", "25.4\n,,,\n") + "Total,,,25.4\n",
    "comments": "# tmin, in degrees\n" + CLEAN + "# end\n",
    "other names": "Day, Min Temp ,MAX_TEMP,Precip\n" + ROWS,
    "row of units": "date,tmin,tmax,rain\n,°C,°C,mm\n" + ROWS,
    "units in headers": "date,Tmin (°F),tmax_K,rain [in]\n"
    "2021-05-12,27.5,283.15,T\n2021-05-13,41,293.65,1\n2021-05-14,50,303.15,-99\n",
    "-999": CLEAN.replace(",\n", ",-999.0\n"),
    "999.9": CLEAN.replace(",\n", ",999.9\n"),
    "header twice": CLEAN.replace("25.4\n", "25.4\ndate,tmin,tmax,rain\n"),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%y"),
    "dots": dated("%d.%m.%Y"),
    "month names": dated("%d-%b-%y"),
    "compact": dated("%Y%m%d"),
    "year and day": dated("%Y%j"),
    "time zone": dated("%Y-%m-%dT23:00:00-06:00"),
    "three columns": dated("%Y,%m,%d", "Year,Month,Day"),
    "day of year": dated("%Y,%j", "YEAR,DOY"),
    "excel serials": CLEAN.replace(DAYS[0], "44328").replace(DAYS[1], "44329").replace(DAYS[2], "44330"),
    "gzip": gzip.compress(CLEAN.encode()),
    "workbook": workbook(),
    "xls": old_workbook(),
    "ods": open_document(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it(tmp_path, form):
    table = read(save(tmp_path, SAVED[form]))
    assert table["date"].dt.strftime("%Y-%m-%d").tolist() == DAYS
    np.testing.assert_allclose(table[["tmin", "tmax", "rain"]], VALUES, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("rain", "snow"), "no `rain` column.*\n.*columns: {rain:"),
        (CLEAN.replace("20.5", "2O.5"), "line 3: tmax is `2O.5`"),
        (CLEAN.replace("20.5", "205"), "line 3: tmax is 205, outside"),
        (CLEAN.replace("25.4", "-3"), "line 3: rain is -3"),
        (CLEAN.replace("25.4", "25,4"), "line 3: 5 values under 4"),
        (CLEAN.replace("25.4", '"25.4'), "line 3: a quote"),
        (CLEAN.replace("05-13", "13-05"), "line 3: date is `2021-13-05`"),
        ("year,doy,tmin,tmax,rain\n2021,366,1,2,3", "line 2: the calendar has no year 2021, doy 366"),
        ("date,tmin,tmax,rain\n01/02/2021,1,2,3", "line 2.*ambiguous.*day-first"),
        ("date,tmin,tmax,rain\n2021-05-12,280,295,3", "kelvin.\n.*units: {tmin: K}"),
        ("date,tmin,tmax,rain\n2021-05-12,60,85,3", "Fahrenheit"),
        (CLEAN.replace("rain", "rain (buckets)"), "`buckets` is not a unit of rain"),
        ("date,tmin,tmax,rain,rain\n2021-05-12,1,2,3,4", "two columns could be rain"),
        ("", "is empty"),
        (b"II*\0\x08\0\0\0" + bytes(range(1, 250)), "not a table"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:30], "cannot be read"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else "bytes",
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(save(tmp_path, text))


def test_the_recipe_settles_what_the_file_leaves_open(tmp_path):
    path = save(tmp_path, "when,tmin,tmax,wet\n01/02/2021,32,77,88\n02/02/2021,50,86,12\n")
    units = {"date": "day-first", "temperature": "F", "rain": "0.1 mm"}
    table = read(path, columns={"date": "when", "rain": "wet"}, units=units, nodata=88)
    assert str(table["date"].iloc[0].date()) == "2021-02-01"
    np.testing.assert_allclose(table[["tmin", "tmax", "rain"]], [[0, 25, np.nan], [10, 30, 1.2]], atol=1e-9)


@pytest.mark.parametrize(
    "keys", [{"scale": 0.1}, {"units": {"tmx_": "K", "snow": "m"}}, {"columns": {"rian": "x"}}]
)
def test_a_key_without_effect_is_refused(tmp_path, keys):
    with pytest.raises(InputError, match=r"scale|snow|rian"):
        read(save(tmp_path, CLEAN), **keys)


@pytest.mark.parametrize(
    "text",
    [
        'yield (kg/ha),lat\n"12,345",41.5\n900,42',
        "yield (kg/ha);lat\n12.345;41,5\n900;42",
        "yield;lat\n12,345;41\n0,9;42",
    ],
)
def test_thousands_are_told_from_decimals(tmp_path, text):
    table = read_table(Source(path=save(tmp_path, text)), ["yield"])
    np.testing.assert_allclose(table["yield"], [12.345, 0.9])


def test_ids_stay_text_and_a_longitude_of_minus_99_is_real(tmp_path):
    path = save(tmp_path, "id,Plot No,lon\n1,007,-99\n2,NA,-99.9\n3,1e3,-999\n")
    table = read_table(Source(path=path), ["id", "lon"], id_column="plot no")
    assert table["id"].tolist() == ["007", "NA", "1e3"]
    np.testing.assert_equal(table["lon"].to_numpy(), [-99, -99.9, np.nan])


def test_a_frame_indexed_by_date_and_a_dataset_with_units():
    frame = pd.DataFrame(VALUES, pd.to_datetime(DAYS), ["tmin", "tmax", "rain"])
    dataset = frame.rename_axis("time").to_xarray()
    dataset["tmax"] = (dataset["tmax"] + 273.15).assign_attrs(units="K")
    for data in (frame, dataset):
        table = read_table(Source(data=data), ["date", "tmin", "tmax", "rain"])
        assert table["date"].tolist() == frame.index.tolist()
        np.testing.assert_allclose(table[["tmin", "tmax", "rain"]], VALUES)
