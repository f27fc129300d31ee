import subprocess
import sys
import tomllib

import pytest

import seisregion
from seisregion.api.inspect import UNMATCHED_FILE
from seisregion.core.errors import InputError

LAYER = """Stavba;Longitude;Latitude;piani;material;area;remark
1;14,50;46,05;2;opeka;180;a
2;14,51;46,05;P+3;beton;900;b
3;14,52;46,05;0;"[red]{{7*7}}""
x = 1";120;c
4;;;1;straw;60;d
5;15,90;46,05;1;straw;60;e
"""


@pytest.fixture
def layer(tmp_path):
    (tmp_path / "layer.csv").write_text(LAYER)
    return tmp_path / "layer.csv"


@pytest.fixture
def grid(tmp_path):
    nodes = [f"{14.4 + x / 10},{46 + y / 10},0.25,0.45" for x in range(3) for y in range(3)]
    (tmp_path / "grid.csv").write_text("\n".join(["lon,lat,PGA_475,PGA_2475", *nodes]))
    return tmp_path / "grid.csv"


def test_guesses_completeness_unmatched_values_and_coverage(layer, grid):
    result = seisregion.inspect(layer, grid)
    found = {one.name: (one.columns, one.rows) for one in result.attributes}
    assert found["id"] == (("Stavba",), 5) and found["storeys"] == (("piani",), 4)
    assert found["location"] == (("Longitude", "Latitude"), 4) and found["year"] == ((), 0)
    assert next(iter(result.unmatched.items())) == (("material", "straw"), 2)
    assert result.status_counts == {"ok": 3, "no_geometry": 1, "outside_hazard": 1}
    assert result.unused_columns == ("remark",) and result.settings_file is None


def test_the_settings_file_changes_no_result_until_it_is_edited(layer, grid, tmp_path):
    path = seisregion.inspect(layer, out=tmp_path / "out").settings_file
    assert set(tomllib.loads(path.read_text("utf-8"))) == {"format_version", "columns", "values"}
    plain = seisregion.assess(layer, grid).buildings
    assert seisregion.assess(layer, grid, config=path).buildings.equals(plain)
    assert "straw" in (path.parent / UNMATCHED_FILE).read_text("utf-8")
    path.write_text(
        path.read_text("utf-8").replace('# "straw" = "unknown"', '"straw" = "timber"'), "utf-8"
    )
    assert seisregion.assess(layer, grid, config=path).buildings.system[4] == "timber"


def test_every_suggested_option_is_valid(layer, tmp_path):
    path = seisregion.inspect(layer, out=tmp_path / "out").settings_file
    top, _, rest = path.read_text("utf-8").partition("format_version")
    options = [line.removeprefix("# ") for line in top.splitlines() if " = " in line]
    path.write_text("\n".join([*options, "format_version" + rest]), "utf-8")
    assert len(options) > 4
    assert not any(
        "assumed that" in note.text for note in seisregion.inspect(layer, config=path).notes
    )


def test_an_edited_settings_file_is_never_replaced(layer, tmp_path):
    out = tmp_path / "out"
    first = seisregion.inspect(layer, out=out).settings_file
    assert seisregion.inspect(layer, out=out).settings_file == first
    edited = 'country = "italy"\n' + first.read_text("utf-8").replace(
        '# "straw" = "unknown"', '"straw" = "timber"'
    )
    first.write_text(edited, "utf-8")
    second = seisregion.inspect(layer, out=out, config=first).settings_file
    assert first.read_text("utf-8") == edited and second.name == "settings-2.toml"
    kept = tomllib.loads(second.read_text("utf-8"))
    assert kept["country"] == "italy" and kept["values"]["system"] == {"straw": "timber"}


def test_a_layer_that_cannot_be_placed_still_gets_settings_to_edit(tmp_path):
    (tmp_path / "layer.csv").write_text("a,b,piani\n14.5,46,2\n")
    with pytest.raises(InputError, match=r"no usable location.*settings\.toml"):
        seisregion.inspect(tmp_path / "layer.csv", out=tmp_path / "out")
    assert 'storeys = "piani"' in (tmp_path / "out/settings.toml").read_text("utf-8")


def test_the_command(layer, grid, tmp_path):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "seisregion",
        "inspect",
        layer,
        "--hazard",
        grid,
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "covers 3 of 5 rows (60 %)" in done.stdout and "[red]{{7*7}}" in done.stdout
    assert (tmp_path / "maps/inspect/settings.toml").is_file()
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "pyarrow" in imported and not imported & {"geopandas", "shapely", "pyogrio"}


def test_the_worked_example(example_data):
    folder = example_data / "your-data"
    plain = seisregion.inspect(folder / "footprints.geojson", folder / "hazard.csv")
    assert plain.status_counts == {"ok": 8}
    result = seisregion.assess(
        folder / "footprints.geojson", folder / "hazard.csv", config=folder / "settings.toml"
    )
    assert [note.rows for note in result.notes if note.topic == "values"] == [1]  # the year 0
    school = result.buildings.set_index("id").loc["003"]
    assert (school.system, school.storeys, school.use) == ("masonry_stone", 3, "school")
