import numpy as np
import pytest

from seisregion.core.errors import InputError
from seisregion.hazard import open_hazard, site_description
from seisregion.risk import lognormal_rate

POWER_LAW = '[[curves]]\nim = "sa(1.2)"\nk0 = 1.4e-4\nk = 2.3\n'


def test_the_ljubljana_example_gives_the_published_rate(example_data):
    hazard = open_hazard(example_data / "ljubljana.toml")
    site = hazard.at_site(soil="D")  # it includes its soil, so this must change nothing
    assert lognormal_rate(site.curves["PGA"], 1.8, 0.6)[0] == pytest.approx(5.3e-5, rel=0.01)
    assert hazard.at_site().rock_pga_475_g == pytest.approx([0.25], rel=0.01)
    assert (hazard.measures, hazard.bounds_lonlat) == (("PGA", "SA(1.2)"), None)


def test_the_example_description_reads_its_table(example_data, hazard_at):
    found = hazard_at(example_data / "hazard/hazard.toml", [(14.51, 46.05)])
    assert found.source.measures == ("PGA", "SA(0.3)")
    assert found.level_g() == pytest.approx([245 / 980.665])
    assert hazard_at(example_data / "hazard", [(14.51, 46.05)]).level_g() == found.level_g()


def test_levels_at_return_periods(text_file, hazard_at):
    text = '[[curves]]\nim = "PGA"\nreturn_periods = [475, 2475]\nlevels_g = [0.25, 0.4]'
    assert hazard_at(text_file("site.toml", text)).level_g(2475) == pytest.approx([0.4])


def test_a_description_overrules_names_and_picks_bands(raster, text_file, hazard_at):
    raster("maps/PGA_100.tif", np.full((2, 10, 10), [[[25.0]], [[40.0]]]), crs=None)
    entry = '[[files]]\npath = "maps/PGA_100.tif"\nim = "SA(0.3)"\nband = {}\nreturn_period = {}\n'
    text = 'unit = "%g"\ncrs = "EPSG:4326"\n' + entry.format(1, 475) + entry.format(2, 2475)
    found = hazard_at(text_file("mine.toml", text))
    assert found.level_g(2475, "SA(0.3)") == pytest.approx([0.4])
    assert [path.name for path in found.source.files] == ["mine.toml", "PGA_100.tif"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"no \[\[curves\]\]"),
        ("format_version = 2\nnews = 1\n" + POWER_LAW, "upgrade"),
        (POWER_LAW.replace("2.3", "-2.3"), r"curves\[1\].k is -2.3"),
        (POWER_LAW.replace("k0", "ko"), "unknown key"),
        (POWER_LAW.replace("k = 2.3", ""), "give k0 and k"),
        (POWER_LAW.replace("1.4e-4", "1.4e4"), "no plausible"),
        (POWER_LAW.replace("sa(1.2)", "PGV"), "not an intensity measure"),
        (POWER_LAW * 2, r"Both .*curves\[1\] and .*curves\[2\]"),
        (
            '[[curves]]\nim = "PGA"\nlevels_g = [0.3, 0.2]\nreturn_periods = [475, 2475]',
            "must rise",
        ),
        ('[[curves]]\nim = "PGA"\nlevels_g = [0.1, 0.2]\nannual_rates = [0.1, 0.2]', "must not"),
        ('[[files]]\npath = "gone.tif"\nim = "PGA"', r"files\[1\]: There is no file"),
        ('[[files]]\npath = "mine.toml"', "not a kind of file"),
        ('unit = "furlong"\n' + POWER_LAW, "must be one of g, %g"),
    ],
)
def test_a_faulty_description_names_its_entry(text_file, text, message):
    with pytest.raises(InputError, match=message):
        open_hazard(text_file("mine.toml", text))


def test_one_site_needs_a_location_only_where_the_hazard_varies(raster, text_file):
    varying = open_hazard(raster("PGA_475.tif", 0.25))
    with pytest.raises(InputError, match="--site LON LAT"):
        varying.at_site()
    with pytest.raises(InputError, match="spans longitude 14 to 15"):
        varying.at_site((46, 14.5))
    assert varying.at_site((14.5, 46)).rock_pga_475_g == [0.25]
    lone = open_hazard(text_file("site.csv", "lon,lat,PGA_475\n14.5,46,0.2"))
    assert lone.at_site().rock_pga_475_g == [0.2]


def test_a_saved_site_gives_the_same_rates(shared_data, text_file):
    site = open_hazard(shared_data / "openquake-run").at_site((14.5, 46.05), soil="C")
    again = open_hazard(text_file("site.toml", site_description(site.curves))).at_site(soil="C")
    for measure, curves in site.curves.items():
        expected = lognormal_rate(curves, 1.0, 0.5)
        assert lognormal_rate(again.curves[measure], 1.0, 0.5) == pytest.approx(expected, 1e-12, 0)


def test_a_saved_site_with_no_hazard_still_has_none(text_file):
    text = '[[curves]]\nim = "PGA"\nlevels_g = []\nannual_rates = []'
    saved = site_description(open_hazard(text_file("a.toml", text)).at_site().curves)
    assert open_hazard(text_file("b.toml", saved)).at_site().curves["PGA"].point_count == [0]
