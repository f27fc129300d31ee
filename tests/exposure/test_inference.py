from collections import Counter

import geopandas
import numpy as np
import pytest
import shapely

from seisregion.core.countries import SeismicCodes, find_country
from seisregion.core.vocabulary import CODE_LEVELS, FLOORS, SYSTEMS, USES
from seisregion.exposure.inference.posterior import MOST_CANDIDATES

DEGREES_PER_M = 1 / 111_150  # of latitude, at 46 degrees north


def shares(candidates, trait=0):
    total = Counter()
    for kind, weight in candidates.items():
        total[kind[trait]] += weight
    return total


def family(candidates, name):
    return sum(weight for kind, weight in candidates.items() if kind[0].startswith(name))


@pytest.mark.parametrize("country", ["slovenia", "croatia", "italy", "europe"])
def test_a_bare_location_gets_a_sound_mix(load, points, country):
    found = load(points(id=["a"]), country=country)
    mix = found.candidates[0]
    assert found.assumed == [{"system", "storeys", "year", "use", "floor_area_m2"}]
    assert 10 < len(mix) <= MOST_CANDIDATES and sum(mix.values()) == pytest.approx(1)
    assert 0.5 < family(mix, "masonry") < 0.9 and family(mix, "rc") > 0.1
    assert shares(mix)["masonry_stone"] > 0.05  # the dangerous kinds survive the pruning
    assert found.use == ["residential"] and 80 < found.floor_area_m2[0] < 400
    assert found.use_area_m2.sum() == pytest.approx(found.floor_area_m2[0])


def test_systems_follow_year_storeys_use_and_country(load, points):
    path = points(
        year=[1880, 1975, 1995, 1985],
        storeys=[2, 12, 2, 1],
        use=["residential", "residential", "residential", "industrial"],
    )
    old, tower, house, hall = load(path).candidates
    assert family(old, "masonry") > 0.9 and shares(old, 3)[FLOORS.index("timber")] > 0.9
    assert family(tower, "rc") > 0.9
    assert shares(house)["masonry_confined"] > 0.5 and set(shares(house, 2)) == {2}
    assert family(hall, "rc") + family(hall, "steel") > 0.5
    assert family(load(path, country="italy").candidates[2], "rc") > 0.5


def test_what_is_known_informs_what_is_not(load, points):
    found = load(points(system=["masonry_stone", "rc_wall"]))
    assert found.year[0] < 1945 < found.year[1]


def test_code_level_is_that_of_the_year_unless_given(load, points):
    path = points(year=[1963, 1964, 1981, 1982, 2007, 2008, 2015], code_level=[None] * 6 + ["low"])
    levels = [[CODE_LEVELS[code] for code in shares(mix, 2)] for mix in load(path).candidates]
    assert levels == [
        [name] for name in ("none", "low", "low", "moderate", "moderate", "high", "low")
    ]
    years = {"low": 1970, "moderate": 1970, "high": 2012}
    codes = find_country("si").model_dump(include=set(SeismicCodes.model_fields))
    own = SeismicCodes(**codes | {"name": "own", "code_years": years})
    levels = [set(shares(mix, 2)) for mix in load(path, country=own).candidates]
    assert levels[:6] == [{0}, {0}, {2}, {2}, {2}, {2}]


def test_what_the_user_gave_is_never_overridden(load, points):
    rng = np.random.default_rng(3)
    rows = {
        "system": rng.choice(SYSTEMS, 300),
        "storeys": rng.choice([1, 2, 7, 10, 14, 60, 200], 300),
        "year": rng.integers(1200, 2025, 300),
        "use": rng.choice(USES, 300),
        "floor_area_m2": rng.choice([2.0, 150, 90_000], 300),
        "occupants": rng.integers(0, 50, 300),
    }
    found = load(points(**rows, taxonomy=["MUR+CL/H:3/YEX:1900/IND"] * 300, height=[12] * 300))
    for name, values in rows.items():
        assert list(getattr(found, name)) == list(values), name
    assert not any(found.assumed)
    for mix, system, storeys in zip(found.candidates, rows["system"], rows["storeys"], strict=True):
        assert {kind[:2] for kind in mix} == {(system, storeys)}
        assert sum(mix.values()) == pytest.approx(1)


def test_a_range_or_a_group_is_a_mix_within_it(load, points):
    found = load(points(taxonomy=["CR/HBET:3-5", "masonry", "CR/LWAL/HBET:6-"]))
    assert set(shares(found.candidates[0], 1)) == {3, 4, 5}
    assert family(found.candidates[1], "masonry") == pytest.approx(1)
    assert min(shares(found.candidates[2], 1)) == 6
    assert "system" in found.assumed[1] and "system" not in found.assumed[2]


def test_a_site_has_the_zone_of_the_map_in_force_when_it_was_built(load, points):
    gorizia, messina = (13.62, 45.94), (15.55, 38.19)
    lon, lat = zip(gorizia, gorizia, messina, messina, strict=True)
    rows = {"year": [1970] * 4, "system": ["rc_frame"] * 4, "zone": [None, "high", None, None]}
    found = load(points(lon=lon, lat=lat, code_level=[None] * 3 + ["none"], **rows))
    assert [set(shares(mix, 2)) for mix in found.candidates] == [{0}, {1}, {1}, {0}]
    assert found.lateral_forces[:3] == [{0}, set(), {0.1}]


@pytest.mark.parametrize(
    ("country", "material", "least"), [("norway", "timber", 0.35), ("greece", "rc", 0.45)]
)
def test_each_country_has_its_own_kinds_of_home(load, points, country, material, least):
    path = points(use=["residential"])
    here, there = (load(path, country=each).candidates[0] for each in ("slovenia", country))
    assert family(here, material) < 0.25 and family(there, material) > least


def test_sheds_roofs_and_kiosks_get_no_residents(load):
    side = np.array([2, 4, 12, 12, 12, 2] + [3] * 100)
    east = 462_000 + 50.0 * np.arange(len(side))
    frame = geopandas.GeoDataFrame(
        {
            "building": ["yes", "yes", "shed", "roof", "yes", "yes"] + ["house"] * 100,
            "occupants": [None] * 5 + [1] + [None] * 100,
        },
        geometry=shapely.box(east, 101_000, east + side, 101_000 + side),
        crs=3794,
    )
    found = load(frame)
    assert found.use[:5] == ["unoccupied"] * 4 + ["residential"]
    assert not found.use_area_m2[:4, :-1].any() and found.storeys[:4].tolist() == [1] * 4
    assert found.use[5] != "unoccupied"


def test_flats_on_one_spot_share_one_building(load, points):
    path = points(lon=[14.5] * 30 + [14.6, 14.5], storeys=[6] * 31 + [1], system=["rc"] * 32)
    found = load(path, rows=7)
    assert found.floor_area_m2[:30].sum() == pytest.approx(found.floor_area_m2[30])
    assert found.number.tolist() == [1 / 30] * 30 + [1, 1]
    assert "flats of buildings (1)" in found.warned and "(30 rows)" in found.warned
    assert load(path, stacked_points="buildings").number.sum() == 32


def test_an_outline_repeated_for_each_flat_is_one_building(load, town):
    found = load(town.iloc[[0, 1, 0, 2, 0, 0]].reset_index(drop=True), rows=2)
    assert found.number.tolist() == [0.25, 1, 0.25, 1, 0.25, 0.25]
    assert found.floor_area_m2[0] == load(town).floor_area_m2[0] / 4
    assert "flats of buildings (1)" in found.warned


def test_a_vast_hall_is_seldom_masonry(load, points):
    path = points(footprint_m2=[150, 20_000], storeys=[1, 1], use=["industrial"] * 2)
    workshop, hall = load(path).candidates
    assert family(hall, "masonry") < 0.25 < 0.5 < family(workshop, "masonry")


def test_flats_with_areas_of_their_own_keep_them(load, points):
    found = load(points(lon=[14.5] * 3, floor_area_m2=[60, 70, 60], storeys=[5] * 3))
    assert found.floor_area_m2.tolist() == [60, 70, 60] and "lie on one spot" in found.warned


@pytest.mark.parametrize(
    ("spacing_m", "storeys", "buildings"), [(1, 6, 1), (4, 6, 1), (9, 6, 12), (1, 2, 1), (4, 2, 12)]
)
def test_a_tight_cluster_is_flats_but_a_terrace_is_not(load, points, spacing_m, storeys, buildings):
    lat = 46 + np.arange(12) * spacing_m * DEGREES_PER_M
    found = load(points(lon=[14.5] * 12, lat=lat, storeys=[storeys] * 12))
    assert found.number.sum() == pytest.approx(buildings)


@pytest.mark.parametrize("villages", [1, 3])
def test_buildings_on_the_centres_of_villages_are_not_flats(load, points, villages):
    path = points(
        lon=np.repeat(14.5 + np.arange(villages) / 10, 60),
        year=list(range(1960, 1980)) * 3 * villages,
    )
    found = load(path)
    assert found.number.sum() == 60 * villages and "centres of settlements" in found.warned
    assert load(path, stacked_points="flats").number.sum() == pytest.approx(20 * villages)


def test_nothing_depends_on_the_partitioning(load, points):
    rng = np.random.default_rng(5)
    path = points(
        lon=14.5 + rng.integers(0, 150, 300) / 1000,
        system=rng.choice(["rc", "timber", "masonry_brick", "", "?x"], 300),
        storeys=rng.choice(["1", "5", ""], 300),
        year=rng.choice(["1900", "1970s", ""], 300),
        floor_area=rng.choice(["133.3", "410.7", "", ""], 300),
    )
    whole, cut = load(path), load(path, rows=17)
    assert cut.layer.partition_count > 10 and (whole.number < 1).any()
    assert whole.candidates == cut.candidates and whole.id == cut.id
    assert set(whole.notes) == set(cut.notes)
    for name in ("use_area_m2", "number", "year", "storeys"):
        np.testing.assert_array_equal(getattr(whole, name), getattr(cut, name))
