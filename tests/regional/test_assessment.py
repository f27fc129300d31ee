import hashlib
import json
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import seisregion
from seisregion.regional import result_rows, run_folder
from seisregion.regional.assessment import rates

CURVES = """taxonomy,imt,damage_state,median_g,beta
weak,PGA,slight,0.1,0.5
weak,PGA,moderate,0.2,0.5
weak,PGA,extensive,0.4,0.5
weak,PGA,collapse,0.6,0.5
strong,PGA,collapse,1.8,0.6
"""
FIGURES = ["collapse_rate", "collapse_probability_50y", "annual_deaths", "annual_loss", "rank"]


@pytest.fixture(scope="module")
def result(town_file, rasters):
    return seisregion.assess(town_file, rasters, formats="csv")


@pytest.fixture
def own_curves(town, tmp_path):
    (tmp_path / "curves.csv").write_text(CURVES)
    layer = town.iloc[7:].assign(taxonomy=np.resize(["weak", "strong"], len(town) - 7))
    return layer.reset_index(drop=True), tmp_path / "curves.csv"


def test_rates_on_power_law_rasters_equal_the_closed_form(own_curves, rasters, power_law):
    layer, curves = own_curves
    rows = seisregion.assess(layer, rasters, fragility=curves).buildings
    k0_at, k = power_law
    k0, weak = k0_at(layer.centroid.x, layer.centroid.y), layer.taxonomy == "weak"

    def rate(median, beta):
        return k0 * median**-k * np.exp((k * beta) ** 2 / 2)

    exact = np.where(weak, rate(0.6, 0.5), rate(1.8, 0.6))
    np.testing.assert_allclose(rows.collapse_rate, exact, rtol=1e-6)
    np.testing.assert_allclose(rows.collapse_probability_50y, 1 - np.exp(-50 * exact), rtol=1e-6)
    np.testing.assert_allclose(rows.reliability_index, norm.isf(1 - np.exp(-exact)), rtol=1e-6)
    steps = {0.1: 0.05, 0.2: 0.10, 0.4: 0.45, 0.6: 0.40}
    repair = np.where(weak, sum(step * rate(median, 0.5) for median, step in steps.items()), exact)
    np.testing.assert_allclose(rows.annual_loss, rows.value * repair, rtol=1e-6)
    assert rows.slight_rate.isna().tolist() == (~weak).tolist()


def test_an_upper_bound_follows_the_closed_form(own_curves, rasters, power_law):
    layer, curves = own_curves
    layer = layer.assign(taxonomy="strong")
    rows = seisregion.assess(layer, rasters, fragility=curves, max_return_period=1e4).buildings
    k0_at, k = power_law
    k0 = k0_at(layer.centroid.x, layer.centroid.y)
    z = np.log((k0 * 1e4) ** (1 / k) / 1.8) / 0.6
    exact = k0 * 1.8**-k * np.exp((k * 0.6) ** 2 / 2) * norm.cdf(z + k * 0.6)
    np.testing.assert_allclose(rows.collapse_rate, exact, rtol=1e-6)


def test_a_taxonomy_with_no_curve_gets_a_status(own_curves, rasters):
    layer, curves = own_curves
    layer.loc[0, "taxonomy"] = "other"
    rows = seisregion.assess(layer, rasters, fragility=curves).buildings
    assert rows.status[0] == "no_fragility"
    assert rows.loc[0, FIGURES].isna().all()


def test_every_row_comes_back_in_order_with_its_own_columns(result, town):
    rows = result.buildings
    assert rows.id.tolist() == town.id.tolist()
    assert rows.crs == town.crs
    assert rows.geometry.to_wkb().equals(town.geometry.to_wkb())
    assert (rows.input_Rank == "=1+1").all()
    assert rows.input_system.equals(town.system)
    assert rows.assumed.str.contains("system").tolist() == town.system.isna().tolist()


def test_unassessed_rows_are_empty_and_counted(result):
    rows = result.buildings
    assert rows.status[[5, 6]].tolist() == ["outside_hazard", "no_geometry"]
    assert rows.loc[[5, 6], FIGURES].isna().all(axis=None)
    assert rows.drop([5, 6])[FIGURES].notna().all(axis=None)
    assert result.summary["status_counts"] == {"ok": 298, "no_geometry": 1, "outside_hazard": 1}


def test_the_figures_agree_with_each_other_and_with_the_summary(result, town_file):
    rows = result.buildings.drop([5, 6])
    product = rows.collapse_rate * rows.full_collapse_share * rows.deaths_if_collapse
    np.testing.assert_allclose(rows.annual_deaths, product, rtol=1e-12)
    np.testing.assert_allclose(rows.annual_deaths, rows.individual_risk * rows.occupants_mean)
    assert rows.collapse_rate.between(rows.collapse_rate_low, rows.collapse_rate_high).all()
    unknown = rows[rows.assumed.str.contains("system")]
    assert (unknown.collapse_rate_high > unknown.collapse_rate_low).all()
    by_rank = rows.sort_values("rank")
    assert by_rank["rank"].tolist() == list(range(1, 299))
    assert by_rank.annual_deaths.is_monotonic_decreasing

    summary, totals = result.summary, result.summary["totals"]
    assert [row["id"] for row in summary["worst"]] == by_rank.id[:10].tolist()
    assert summary["site_visits"][0]["id"] == rows.id[rows.visit_value.idxmax()]
    assert totals["annual_deaths"] == pytest.approx(rows.annual_deaths.sum())
    assert totals["annual_deaths_low"] <= totals["annual_deaths"] < totals["annual_deaths_high"]
    assert totals["over_target"] == (rows.collapse_rate > 1e-5).sum()
    assert summary["inputs"][0]["sha256"] == hashlib.sha256(town_file.read_bytes()).hexdigest()


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_file_survives_a_worker_that_dies_joining_it(town_file, rasters, monkeypatch, kind):
    plain = seisregion.assess(town_file, rasters, formats="csv")
    join = getattr(result_rows, f"_join_{kind}")
    monkeypatch.setattr(result_rows, "_COMPILED_CSV_FROM_ROWS", 0)
    monkeypatch.setattr(
        result_rows, f"_join_{kind}", lambda *given: [join(*given), join(*given)][1]
    )
    again = seisregion.assess(town_file, rasters, formats="csv")
    before, after = ((run.folder / f"buildings.{kind}").read_bytes() for run in (plain, again))
    assert after == before


def test_the_csv_holds_the_same_figures(result):
    table = pd.read_csv(result.folder / "buildings.csv", dtype={"id": str})
    assert table.id.tolist() == result.buildings.id.tolist()
    np.testing.assert_allclose(table[FIGURES], result.buildings[FIGURES].astype(float), rtol=1e-9)
    assert (table.input_Rank == "'=1+1").all()


@pytest.mark.parametrize(("rows_per_partition", "workers"), [(6, 2), (299, 1)])
def test_results_do_not_depend_on_the_partitioning(
    result, town_file, rasters, monkeypatch, rows_per_partition, workers
):
    monkeypatch.setattr(rates, "_PAIRS_AT_ONCE", 50)
    config = {"rows_per_partition": rows_per_partition}
    other = seisregion.assess(town_file, rasters, config=config, workers=workers, formats="csv")
    assert len(other.summary["basis"]) > len(result.summary["basis"])
    pd.testing.assert_frame_equal(other.buildings, result.buildings, check_exact=True)
    assert other.summary["totals"] == pytest.approx(result.summary["totals"], rel=1e-12)
    assert set(other.notes) == set(result.notes)


@pytest.mark.parametrize("missing", ["system", "storeys", "year"])
def test_the_summary_names_the_gap_that_costs_most_certainty(town, rasters, missing):
    layer = town.assign(system="rc_frame", storeys=4, year=1975).drop(columns=missing)
    uncertainty = seisregion.assess(layer, rasters).summary["uncertainty"]
    assert next(iter(uncertainty)) == missing


def test_a_fully_known_building_is_not_worth_a_visit(town, rasters):
    layer = town[:2].assign(system="rc_frame", storeys=[7, None], year=1975)
    result = seisregion.assess(layer, rasters)
    assert result.buildings.visit_value[0] == 0
    assert [row["id"] for row in result.summary["site_visits"]] == ["0001"]


def test_the_design_zone_and_the_floors_are_noted_unless_given(town, rasters):
    def noted(layer):
        notes = seisregion.assess(layer, rasters).notes
        return [[n.rows for n in notes if words in n.text] for words in ("`zone`", "`floors`")]

    layer = town[:3].assign(system=["masonry_brick", "masonry_stone", "rc_frame"])
    assert noted(layer) == [[3], [2]]
    assert noted(layer.assign(zone="low", floors="concrete")) == [[], []]


def test_a_building_outside_the_library_says_so(town, rasters):
    layer = town[:2].assign(system="masonry_brick", storeys=[3, 11])
    rows = seisregion.assess(layer, rasters).buildings
    assert rows.assumed.str.contains("archetype").tolist() == [False, True]
    assert "nearest" in rows.note[1]


def test_a_new_run_removes_the_last_one_s_other_formats(town, rasters, tmp_path):
    seisregion.assess(town, rasters, out=tmp_path, formats="csv,gpkg")
    assert len(gpd.read_file(tmp_path / "buildings.gpkg", layer="buildings")) == len(town)
    seisregion.assess(town, rasters, out=tmp_path, formats="parquet")
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"buildings.parquet", "summary.json", "basis", ".seisregion-files.json"}


def test_signs_that_gdal_misreads_in_the_output_path(town, rasters, tmp_path):
    out = tmp_path / "!nova; občina"
    seisregion.assess(town, rasters, out=out, formats="gpkg")
    plain = shutil.copy(out / "buildings.gpkg", tmp_path / "plain.gpkg")
    assert len(gpd.read_file(plain, layer="buildings")) == len(town)
    with pytest.raises(seisregion.InputError, match="neither in its path"):
        seisregion.assess(out / "buildings.gpkg", rasters, out=out / "again")


def test_a_run_never_replaces_the_user_s_own_files(town_file, rasters, tmp_path):
    layer = shutil.copy(town_file, tmp_path / "buildings.parquet")
    for source, message in ((layer, "is an input"), (town_file, "not from an earlier run")):
        with pytest.raises(seisregion.InputError, match=message):
            seisregion.assess(source, rasters, out=tmp_path)
    assert layer.read_bytes() == town_file.read_bytes()


def test_a_moved_run_is_drawn_again_and_a_broken_one_refused(result, tmp_path):
    folder = shutil.copytree(result.folder, tmp_path / "moved")
    assert (seisregion.map(folder).folder / "map.html").stat().st_size > 100_000
    (folder / "basis" / "fragility.npz").unlink()
    with pytest.raises(seisregion.InputError, match="incomplete"):
        seisregion.map(folder)
    (folder / "summary.json").write_text(json.dumps(result.summary | {"format_version": 99}))
    with pytest.raises(seisregion.InputError, match="newer"):
        seisregion.map(folder)


def test_options_override_the_settings_file(town, rasters, tmp_path):
    (tmp_path / "settings.toml").write_text('target = "asce7"\ncountry = "italy"\n')
    config = tmp_path / "settings.toml"
    assert seisregion.assess(town[:2], rasters, config=config).buildings.target_rate[0] == 2e-4
    result = seisregion.assess(town[:2], rasters, config=config, target="3e-5")
    assert result.buildings.target_rate[0] == 3e-5
    assert result.summary["settings"]["country"] == "italy"


def test_the_report_lists_a_raster_too_large_to_sum_whole(town, rasters, tmp_path, monkeypatch):
    monkeypatch.setattr(run_folder, "_WHOLE_RASTER_BYTES", 0)
    monkeypatch.setattr(run_folder, "_SAMPLE_BYTES", 16)
    result = seisregion.assess(town[:2], rasters, out=tmp_path, formats="report")
    checksum = result.summary["inputs"][-1]["sha256_of_samples"]
    assert checksum[:16] in (tmp_path / "report.html").read_text("utf-8")
