"""The GeoPackage and the workbook."""

import json
import sqlite3
from contextlib import closing
from datetime import date, datetime, time
from decimal import Decimal
from xml.etree import ElementTree

import geopandas
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely
from python_calamine import CalamineWorkbook

from seisregion.api import runs
from seisregion.core.result_columns import HEADINGS
from seisregion.regional.run_folder import Run
from seisregion.report import scales
from seisregion.report.exports import geopackage, workbook
from seisregion.report.exports.background import writing_geopackage

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # how GDAL complains

AWKWARD = {
    "fid": pa.array([7, 7]),
    "GEOM": pa.array(["a", "b"]),
    "OGC_FID": pa.array([5, 5]),
    'a "quoted" ; name': pa.array([True, None]),
    "names": pa.array([{"primary": "Šola"}, None]),
    "levels": pa.array([[1, 2], []]),
    "nothing": pa.nulls(2),
    "huge": pa.array([2**64 - 1, 1], pa.uint64()),
    "class": pa.array(["x", "y"]).dictionary_encode(),
    "built": pa.array([date(1850, 1, 2), None]),
    "seen": pa.array([datetime(2020, 1, 2, 3), None]),
    "opens": pa.array([time(8), None]),
    "price": pa.array([Decimal("1.50"), None]),
    "ratio": pa.array([float("inf"), float("nan")]),
    "essay": pa.array(["x" * 40_000, "http://example.invalid/\x01"]),
}


def altered(run, folder, **columns):
    """The first rows of a run, with other columns."""
    rows = len(next(iter(columns.values())))
    table = run.table().slice(0, rows)
    table = pa.table(dict(zip(table.column_names, table.columns, strict=True)) | columns)
    pq.write_table(table.replace_schema_metadata(run.schema.metadata), folder / "buildings.parquet")
    return Run(folder, run.summary | {"rows": rows})


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def test_the_geopackage_has_every_row_in_order(assessment):
    stored = geopandas.read_file(assessment.folder / "buildings.gpkg", layer="buildings")
    assert stored.crs.to_epsg() == 3794
    assert list(stored.columns) == list(assessment.buildings.columns)
    for name in ("id", "collapse_rate", "geometry"):
        assert stored[name].equals(assessment.buildings[name])


@pytest.mark.parametrize("kind", ["assessment", "scenario"])
def test_the_default_style_puts_each_row_in_one_class(request, kind):
    path = request.getfixturevalue(kind).folder / "buildings.gpkg"
    [(style,)] = query(
        path,
        "SELECT styleQML FROM layer_styles JOIN gpkg_geometry_columns ON table_name = f_table_name "
        "AND column_name = f_geometry_column WHERE useAsDefault",
    )
    rules = ElementTree.fromstring(style).findall(".//rule[@filter]")
    found = {
        rule.get("label"): query(path, f"SELECT id FROM buildings WHERE {rule.get('filter')}")
        for rule in rules
    }
    assert sum(map(len, found.values())) == 8
    assert found[scales.UNASSESSED_LABEL] == [("unmatched",), ("nowhere",)]
    assert ("007",) in next(rows for rows in found.values() if rows)


def test_awkward_columns_reach_the_geopackage(assessment, tmp_path):
    path = tmp_path / "buildings.gpkg"
    assert not geopackage.write_geopackage(altered(assessment, tmp_path, **AWKWARD), path)
    stored = pyogrio.read_arrow(path, layer="buildings")[1].to_pydict()
    for name in (
        "fid",
        "GEOM",
        "OGC_FID",
        'a "quoted" ; name',
        "nothing",
        "class",
        "built",
    ):
        assert stored[name] == AWKWARD[name].to_pylist()
    assert json.loads(stored["names"][0]) == {"primary": "Šola"}
    assert query(path, "SELECT seen FROM buildings")[0] == ("2020-01-02T03:00:00.000",)
    assert stored["levels"] == ["[1, 2]", "[]"]
    assert stored["huge"][0] == str(2**64 - 1)


def test_names_that_differ_by_case_both_reach_the_geopackage(make_run, village_layer):
    run = make_run(village_layer.assign(Remark="a", REMARK="b", RANK="c"), "gpkg")
    stored = geopandas.read_file(run.folder / "buildings.gpkg", layer="buildings").iloc[0]
    assert stored[["Remark", "input_REMARK", "input_RANK"]].tolist() == ["a", "b", "c"]


FLAT, RAISED = shapely.box(0, 0, 1, 1), shapely.force_3d(shapely.box(0, 0, 1, 1), 5)


@pytest.mark.parametrize(
    ("shapes", "layer_type"),
    [
        ([FLAT, None], "Polygon"),
        ([FLAT, shapely.MultiPolygon([FLAT]), None], "MultiPolygon"),
        ([RAISED, shapely.MultiPolygon([RAISED])], "MultiPolygon Z"),
        ([shapely.Point(1, 2), shapely.Point(1, 2)], "Point"),
        ([shapely.Point(1, 2), FLAT], "Unknown"),
        ([FLAT, RAISED], "Unknown"),
    ],
)
@pytest.mark.parametrize("options", [{"flavor": "iso"}, {"flavor": "extended", "byte_order": 0}])
def test_the_layer_declares_its_geometry(assessment, tmp_path, shapes, layer_type, options):
    wkb = pa.array(shapely.to_wkb(shapes, **options), pa.binary())
    path = tmp_path / "buildings.gpkg"
    notes = geopackage.write_geopackage(altered(assessment, tmp_path, geometry=wkb), path)
    assert bool(notes) == (set(shapely.get_dimensions(shapes)) == {0, 2})
    assert pyogrio.read_info(path, layer="buildings")["geometry_type"] == layer_type
    stored = geopandas.read_file(path, layer="buildings").geometry
    assert shapely.get_coordinates(stored).tolist() == shapely.get_coordinates(shapes).tolist()


@pytest.mark.parametrize("kind", ["assessment", "scenario"])
def test_every_result_column_has_a_heading(request, kind):
    assert set(request.getfixturevalue(kind).result_columns) <= set(HEADINGS)


def sheet_columns(sheet):
    return {column[0].value: column[1:] for column in sheet.iter_cols()}


def test_the_workbook_is_readable_and_keeps_text_as_text(assessment, hostile):
    book = openpyxl.load_workbook(assessment.folder / "buildings.xlsx")
    columns = sheet_columns(book["Buildings"])
    assert [cell.value for cell in columns["Id"]] == assessment.buildings["id"].tolist()
    names = [(cell.value, cell.data_type) for cell in columns["Name"]]
    assert {("=1+1", "s"), ("<r>x</r>", "s"), (hostile["name"], "s")} <= set(names)
    chances = columns["Chance of collapse in 50 years"]
    assert chances[0].value == pytest.approx(assessment.buildings["collapse_probability_50y"][0])
    assert chances[0].number_format.endswith("0.00%")
    assert chances[4].value is None
    assert "Expected repair cost a year, EUR" in columns
    assert "invented" in book["About"]["A2"].value


def test_a_scenario_workbook_has_its_districts(scenario):
    columns = sheet_columns(openpyxl.load_workbook(scenario.folder / "buildings.xlsx")["Districts"])
    deaths = sum(cell.value for cell in columns["Expected deaths"])
    assert deaths == pytest.approx(scenario.summary["totals"]["deaths"])


def test_awkward_columns_reach_the_workbook(assessment, tmp_path):
    path = tmp_path / "buildings.xlsx"
    [note] = workbook.write_workbook(altered(assessment, tmp_path, **AWKWARD), path)
    assert (note.rows, note.warning) == (1, True)
    columns = sheet_columns(openpyxl.load_workbook(path)["Buildings"])
    values = {name: [cell.value for cell in cells] for name, cells in columns.items()}
    assert values["huge"] == [str(2**64 - 1), 1]
    assert values["ratio"] == ["inf", None]
    assert values["built"] == ["1850-01-02", None]
    assert values["price"] == [1.5, None]
    assert len(values["essay"][0]) == 32_767
    assert columns["essay"][1].hyperlink is None


def test_rows_past_a_sheet_go_on_and_are_never_dropped(assessment, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    [note] = workbook.write_workbook(assessment, tmp_path / "three.xlsx")
    assert "more sheets" in note.text
    sheets = openpyxl.load_workbook(tmp_path / "three.xlsx").worksheets[:3]
    ids = [cell.value for sheet in sheets for cell in sheet_columns(sheet)["Id"]]
    assert ids == assessment.buildings["id"].tolist()

    monkeypatch.setattr(workbook, "SHEET_ROWS", 2)
    [note] = workbook.write_workbook(assessment, tmp_path / "four.xlsx")
    assert note.warning
    assert "was not written" in note.text
    assert not (tmp_path / "four.xlsx").exists()


def test_columns_past_the_limits_are_reported(assessment, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_COLUMNS", len(assessment.result_columns))
    monkeypatch.setattr(geopackage, "MOST_COLUMNS", len(assessment.result_columns))
    notes = workbook.write_workbook(assessment, tmp_path / "a.xlsx")
    notes += geopackage.write_geopackage(assessment, tmp_path / "a.gpkg")
    assert [note.warning for note in notes if "columns" in note.text] == [True, True]


def test_a_full_disk_is_never_silent(make_run, tmp_path):
    resource = pytest.importorskip("resource")
    points = geopandas.points_from_xy([14.5 + i / 1e4 for i in range(800)], [46] * 800, crs=4326)
    run = make_run(geopandas.GeoDataFrame({"taxonomy": ["weak"] * 800}, geometry=points), "gpkg")
    size = (run.folder / "buildings.gpkg").stat().st_size
    cases = [(geopackage.write_geopackage, size - short) for short in (5_000, 40_000, 200_000)]
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    for write, room in [*cases, (workbook.write_workbook, 100_000)]:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
        try:
            with pytest.raises(OSError, match=r"could not write|too large"):
                write(run, tmp_path / "buildings.gpkg")
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_any_text_and_figure_comes_back_from_the_workbook(assessment, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_BATCH_CELLS", 500)
    generator = np.random.default_rng(3)
    pieces = [*"<>&\"' \t\n\r\x01=Ž😀", "_x0041_", "_x", "]]>", "&amp;", "</t>", "\uffff"]
    texts = {f"t{n}": ["a" + "".join(generator.choice(pieces, 5)), " b "] for n in range(60)}
    figures = {f"f{n}": [*generator.normal(size=2) * 10.0 ** (n - 30)] for n in range(60)}
    columns = texts | figures | {"flag": [True, False]}
    arrays = {name: pa.array(values) for name, values in columns.items()}
    workbook.write_workbook(altered(assessment, tmp_path, **arrays), tmp_path / "a.xlsx")
    header, *rows = (
        CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()
    )
    for name, values in columns.items():
        assert [row[header.index(name)] for row in rows] == values, name
    assert openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True).active.max_row == 3


def test_a_geopackage_written_beside_the_map_is_the_same(make_run, village_layer, monkeypatch):
    alone = make_run(village_layer, "gpkg,map")
    only_csv = make_run(village_layer, "csv")
    monkeypatch.setattr(runs, "_TWO_PROCESSES_FROM_ROWS", 1)
    monkeypatch.setattr(geopackage, "write_geopackage", None)  # only the child has it
    beside = make_run(village_layer, "gpkg,csv,map")
    first, second = (
        geopandas.read_file(run.folder / "buildings.gpkg", layer="buildings")
        for run in (alone, beside)
    )
    assert first.equals(second) and len(first) == len(village_layer)
    assert alone.notes == beside.notes and any("mixes points" in n.text for n in beside.notes)
    assert len({(run.folder / "buildings.csv").read_bytes() for run in (only_csv, beside)}) == 1
    assert "buildings.csv" in beside.summary["files"]


def test_a_failure_in_the_child_is_reported(assessment, tmp_path):
    with (
        writing_geopackage(assessment, tmp_path / "missing" / "a.gpkg") as finish,
        pytest.raises(OSError, match="could not write"),
    ):
        finish()
