import pickle

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import Transformer

from seisregion.core.errors import InputError
from seisregion.hazard import open_hazard, rasters
from seisregion.risk import lognormal_rate

NUMBERED_G = 0.1 + np.arange(100).reshape(10, 10) / 1000  # 0.1 + row/100 + column/1000


@pytest.mark.parametrize("k", [1.8, 2.9, 5.0])
def test_power_law_rasters_give_the_closed_form(raster, hazard_at, tmp_path, k):
    for years in (100, 475, 2475):
        raster(f"PGA_{years}.tif", NUMBERED_G * (years / 475) ** (1 / k))
    found = hazard_at(tmp_path, [(14.05, 46.45), (14.95, 45.55)])
    k0 = np.array([0.1, 0.199]) ** k / 475
    rates = found.each(lognormal_rate(found.sites.curves["PGA"], 1.8, 0.6))
    assert rates == pytest.approx(k0 * 1.8**-k * np.exp(k**2 * 0.6**2 / 2), rel=1e-9, abs=0)


def test_a_point_on_an_edge_takes_the_cell_to_its_south_east(raster, hazard_at):
    points = [(14.3, 46.3), (14.29999, 46.30001), (14.0, 46.5), (15.0, 45.5), (15.00001, 46)]
    found = hazard_at(raster("PGA_475.tif", NUMBERED_G), points)
    assert found.level_g() == pytest.approx([0.123, 0.112, 0.1, 0.199, np.nan], nan_ok=True)
    assert found.statuses[-1] == "outside_hazard"


def test_each_raster_is_sampled_on_its_own_grid_and_crs(raster, hazard_at, tmp_path):
    raster("PGA_475.tif", NUMBERED_G)
    x, y = Transformer.from_crs(4326, 3794, always_xy=True).transform(14.55, 46.05)
    raster("PGA_2475.tif", 2 * NUMBERED_G, crs="EPSG:3794", origin=(x - 700, y + 200), cell=100)
    found = hazard_at(tmp_path, [(14.55, 46.05), (14.05, 46.45)])
    assert [found.level_g(475)[0], found.level_g(2475)[0]] == pytest.approx([0.145, 0.254])
    assert found.statuses == ["ok", "outside_hazard"]


def test_rasters_that_run_south_to_north_or_past_180_degrees(raster, hazard_at):
    upward = raster("a/PGA_475.tif", NUMBERED_G, transform=Affine(0.1, 0, 14, 0, 0.1, 45.5))
    assert hazard_at(upward, [(14.15, 45.75)]).level_g() == pytest.approx([0.121])
    pacific = raster("b/PGA_475.tif", NUMBERED_G, origin=(179.5, -17))
    found = hazard_at(pacific, [(179.55, -17.05), (-179.55, -17.05)])
    assert found.level_g() == pytest.approx([0.1, 0.109])


@pytest.mark.parametrize(
    ("value", "nodata"),
    [(0, None), (np.nan, None), (-9999, None), (9999, None), (3.4e38, None), (0.5, 0.5)],
)
def test_a_cell_with_no_value_gives_a_status(raster, hazard_at, tmp_path, value, nodata):
    values = np.full((10, 10), 0.4, "float32")
    values[4, 5] = value
    raster("PGA_475.tif", 0.25)
    raster("PGA_2475.tif", values, nodata=nodata)
    found = hazard_at(tmp_path, [(14.55, 46.05), (14.05, 46.45), (np.nan, np.nan)])
    assert found.statuses == ["outside_hazard", "ok", "no_geometry"]
    assert found.sites.site.tolist() == [-1, 0, -1]
    assert found.note("no value here").rows == 1


def test_scale_and_offset_are_applied(raster, hazard_at):
    path = raster("PGA_475.tif", np.int16(200), scales=[0.001], offsets=[0.05])
    assert hazard_at(path).level_g() == pytest.approx([0.25])


@pytest.mark.parametrize(
    ("name", "bands"),
    [
        ("PGA.tif", ["2475", "475"]),
        ("hazard.tif", ["PGA 2% in 50 years", "PGA 10% in 50 years"]),
        ("PGA.tif", ["Band 1: 2475yr", "Band 2: 475yr"]),
    ],
)
def test_bands_are_read_by_their_names(raster, hazard_at, name, bands):
    found = hazard_at(raster(name, [2 * NUMBERED_G, NUMBERED_G], descriptions=bands))
    assert [found.level_g(475)[0], found.level_g(2475)[0]] == pytest.approx([0.145, 0.29])


@pytest.mark.parametrize(
    ("unit", "value"), [("%g", 25), ("g/10", 2.5), ("m/s²", 2.4516625), ("cm/s2", 245.16625)]
)
def test_a_unit_must_be_known_and_then_gives_the_same_figures(raster, hazard_at, unit, value):
    bare = raster("a/PGA_475.tif", float(value))
    with pytest.raises(InputError, match=r"PGA_475.tif states no unit.*hazard_unit"):
        hazard_at(bare)
    assert hazard_at(bare, hazard_unit=unit).level_g() == pytest.approx([0.25])
    tagged = raster("b/PGA_475.tif", float(value), units=[unit])
    assert hazard_at(tagged).level_g() == pytest.approx([0.25])


def test_a_value_that_may_be_in_another_unit_is_flagged(raster, hazard_at):
    assert hazard_at(raster("PGA_475.tif", 1.2)).note("as high as any").warning
    with pytest.raises(InputError, match="is said to be in g"):
        hazard_at(raster("PGA_475.tif", 245.0), hazard_unit="g")


def test_one_map_takes_a_slope(raster, hazard_at):
    pga, spectral = raster("PGA_475.tif", 0.25), raster("SA(1.0)_475.tif", 0.2)
    assumed = hazard_at([pga, spectral])
    for step in (-0.8, 0, 0.8):
        years = 475 * np.exp(2.7 * step + 0.33 * step**2)
        assert assumed.level_g(years) == pytest.approx([0.25 * np.exp(step)])
        assert assumed.level_g(years, "SA(1.0)") == pytest.approx([0.2 * np.exp(step)])
    assert assumed.note("k = 2.7").warning
    assert hazard_at(spectral, hazard_slope=2).level_g(4 * 475, "SA(1.0)") == pytest.approx([0.4])
    with pytest.raises(InputError, match="hazard_slope"):
        hazard_at(spectral)


def test_a_raster_with_no_crs_must_fit_in_degrees(raster, hazard_at):
    assert hazard_at(raster("PGA_475.tif", 0.25, crs=None)).note("has no CRS")
    with pytest.raises(InputError, match="no CRS"):
        hazard_at(raster("PGA_475.tif", 0.25, crs=None, origin=(460_000, 100_000), cell=100))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["hazard_475.tif"], "no hazard or shaking that can be recognised"),
        (["PGA.tif"], "has no return period"),
        (["PGA_0.1.tif"], "how many years"),
        (["PGA_10_50.tif"], "several numbers"),
        (["PGA_475.tif", "PGA_10in50.tif"], "Both .* give PGA at 475 years"),
    ],
)
def test_unclear_folders_are_refused(raster, tmp_path, names, message):
    for name in names:
        raster(name, 0.25)
    with pytest.raises(InputError, match=message):
        open_hazard(tmp_path)


def test_other_files_in_a_folder_are_left_out(raster, text_file, hazard_at, tmp_path):
    raster("PGA_475.TIF", 0.25)
    raster("vs30.tif", 400.0)
    text_file("._PGA_475.tif", "from a Mac")
    text_file("notes.txt", "PGA maps")
    found = hazard_at(tmp_path)
    assert found.level_g() == pytest.approx([0.25])
    assert "vs30.tif" in found.note("left out").text


def test_missing_and_damaged_files_are_refused(raster, text_file, hazard_at, tmp_path):
    with pytest.raises(InputError, match="no file or folder"):
        open_hazard(tmp_path / "PGA_475.tif")
    with pytest.raises(InputError, match="can't be read as a raster"):
        open_hazard(text_file("PGA_475.tif", "<html>Not found</html>"))
    cut = raster("PGA_475.tif", np.full((300, 300), 0.25), cell=0.003)
    cut.write_bytes(cut.read_bytes()[:20_000])
    with pytest.raises(InputError, match="can't be read as a raster"):
        hazard_at(cut)


def test_scattered_buildings_read_only_their_own_blocks(tmp_path, hazard_at, monkeypatch):
    side, path = 200_000, tmp_path / "PGA_475.tif"  # 320 GB if it were read whole
    cells = np.array([[5, 7], [100_000, 150_000], [199_999, 199_999]])
    layout = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
    shape = {"width": side, "height": side, "count": 1, "dtype": "float64", "compress": "lzw"}
    place = {"crs": "EPSG:4326", "transform": Affine(1e-4, 0, 0, 0, -1e-4, 50)}
    with rasterio.open(path, "w", "GTiff", **shape, **layout, **place) as file:
        for (row, column), value in zip(cells, (0.1, 0.2, 0.3), strict=True):
            file.write(np.array([[value]]), 1, window=((row, row + 1), (column, column + 1)))
    windows, read = [], rasters._read_cells

    def counting(raster, band, row, column):
        windows.append((np.ptp(row) + 1) * (np.ptp(column) + 1))
        return read(raster, band, row, column)

    monkeypatch.setattr(rasters, "_read_cells", counting)
    found = hazard_at(path, [((c + 0.5) * 1e-4, 50 - (r + 0.5) * 1e-4) for r, c in cells])
    assert found.level_g() == pytest.approx([0.1, 0.2, 0.3])
    assert windows == [1, 1, 1]
    assert len(pickle.dumps(found.source)) < 5_000


@pytest.mark.parametrize("layout", [{}, {"tiled": True, "blockxsize": 64, "blockysize": 64}])
def test_reading_block_by_block_equals_reading_whole(raster, hazard_at, layout):
    random = np.random.default_rng(1)
    values = random.uniform(0.1, 0.4, (700, 600))
    row, column = random.integers(700, size=500), random.integers(600, size=500)
    points = np.column_stack([14 + (column + 0.5) / 1000, 46.5 - (row + 0.5) / 1000])
    found = hazard_at(raster("PGA_475.tif", values, cell=0.001, **layout), points)
    assert found.level_g() == pytest.approx(values[row, column])


def test_seaside_matches_rasterio(shared_data, hazard_at):
    folder, point = shared_data / "hazard/seaside", (-123.92, 45.99)
    found = hazard_at(folder, [point])
    for years in (250, 500, 1000, 2500):
        with rasterio.open(folder / f"PGA_{years}yr.tif") as file:
            assert found.level_g(years) == pytest.approx(next(file.sample([point])))
