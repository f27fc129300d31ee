import itertools
import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from seisregion import InputError, assess, prioritise, redesign
from seisregion.cli import build_app
from seisregion.regional.run_folder import open_run
from seisregion.retrofit.costs import ASSUMED_UNIT_COSTS, Costs
from seisregion.retrofit.portfolio.options import retrofit_options
from seisregion.vulnerability.classes import retrofit_levels

ROWS = [
    ("007", "masonry_stone", 1890, "residential", 300),
    ("=1+1", "masonry_brick", 1930, "school", 900),
    ("<b>c", "rc_soft_storey", 1960, "residential", 700),
    ("d", "rc_frame", 1955, "office", 500),
    ("e", "masonry_block", 1990, "hospital", 600),
    ("f", None, None, "residential", 250),
    ("wood", "timber", 1950, "school", 200),
]


def assessed(folder, hazard, number=1, **options):
    table = pd.DataFrame(ROWS, columns=["id", "system", "year", "use", "floor_area_m2"])
    table = table.assign(storeys=2, number=number, floor_area_m2=table.floor_area_m2 * number)
    points = gpd.points_from_xy(14.5 + 0.001 * np.arange(len(ROWS)), [46.05] * len(ROWS))
    layer = gpd.GeoDataFrame(table, geometry=points, crs=4326)
    config = {"target": 2e-4, "rows_per_partition": 3}
    return assess(layer, hazard=hazard, out=folder, formats="map", config=config, **options).folder


@pytest.fixture(scope="module")
def hazard(example_data):
    return example_data / "ljubljana.toml"


@pytest.fixture(scope="module")
def run(tmp_path_factory, hazard):
    return assessed(tmp_path_factory.mktemp("run"), hazard)


@pytest.fixture(scope="module")
def options(run):
    stored = open_run(run)
    return retrofit_options(stored, retrofit_levels(stored.fragility), Costs())


def brute_force(options, gain, budget, required=()):
    choices = [
        [(0.0, 0.0)] * (row not in required)
        + [pair for pair in zip(costs, gain[row], strict=True) if not np.isnan(pair[0])]
        for row, costs in enumerate(options.cost)
    ]
    totals = np.array([np.sum(pick, axis=0) for pick in itertools.product(*choices)])
    return totals[totals[:, 0] <= budget, 1].max()


@pytest.mark.parametrize("budget", [40_000, 150_000, 420_000, 1e9])
def test_each_objective_equals_brute_force(run, options, budget):
    target = options.target_rate[:, None]
    gains = {
        "lives": ("annual_deaths_avoided", options.before.deaths[:, None] - options.after.deaths),
        "losses": ("annual_loss_avoided", options.before.loss[:, None] - options.after.loss),
        "target": (
            "brought_under_target",
            (options.before.collapse_rate[:, None] > target)
            & (options.after.collapse_rate <= target),
        ),
    }
    for objective, (key, gain) in gains.items():
        result = prioritise(run, budget=budget, objective=objective)
        ours, usual = result.summary["totals"], result.summary["worst_first"]
        assert ours[key] == pytest.approx(brute_force(options, gain, budget))
        assert ours[key] >= usual[key] * (1 - 1e-12)
        assert max(ours["cost"], usual["cost"]) <= budget
        assert result.priorities["id"].is_unique


def test_a_level_that_changes_nothing_gives_the_runs_own_figures(run):
    stored = open_run(run)
    level = retrofit_levels(stored.fragility)[0]
    for_all = np.ones_like(level.available)
    same = type(level)(**vars(level) | {"fragility": stored.fragility, "available": for_all})
    found = retrofit_options(stored, [same], Costs())
    for name, figure in vars(found.before).items():
        assert getattr(found.after, name)[:, 0] == pytest.approx(figure)


def test_uses_can_be_required_or_weighted(run, options):
    lives = options.before.deaths[:, None] - options.after.deaths
    result = prioritise(run, budget=260_000, require=["school", "hospital"])
    assert {"=1+1", "e"} <= set(result.priorities["id"])
    best = brute_force(options, lives, 260_000, required=(1, 4))
    assert result.summary["totals"]["annual_deaths_avoided"] == pytest.approx(best)
    assert [note.rows for note in result.notes if "required" in note.text] == [1]

    assert "e" not in set(prioritise(run, budget=100_000).priorities["id"])
    assert "e" in set(prioritise(run, budget=100_000, weights={"hospital": 1e3}).priorities["id"])
    with pytest.raises(InputError, match="required buildings cost at least"):
        prioritise(run, budget=1000, require="hospital")


def test_prices_scale_with_the_unit_costs(run):
    doubled = Costs(unit_costs={item: 2 * cost for item, cost in ASSUMED_UNIT_COSTS.items()})
    plain, dear = prioritise(run, budget=2e5), prioritise(run, budget=4e5, costs=doubled)
    assert list(dear.priorities["cost"]) == pytest.approx(list(2 * plain.priorities["cost"]))
    assert not any("unit costs are assumptions" in note.text for note in dear.notes)


def test_a_row_of_many_buildings_is_strengthened_in_part(tmp_path, hazard, options):
    many = assessed(tmp_path, hazard, number=100.5)
    chosen = prioritise(many, budget=500_000).priorities
    assert 400_000 < chosen["cost"].sum() <= 500_000
    for entry in chosen[
        chosen["id"] != "f"
    ].itertuples():  # what f is taken to be depends on its row
        row = [each[0] for each in ROWS].index(entry.id)
        level = options.levels.index(entry.level)
        assert entry.cost == pytest.approx(entry.buildings * options.cost[row, level])
        assert entry.annual_deaths_before == pytest.approx(
            entry.buildings * options.before.deaths[row]
        )
    assert set(prioritise(many, budget=1e12).priorities["buildings"]) == {100.5}


@pytest.mark.parametrize("budget", ["0", "0.4M"])
def test_the_command_writes_its_files_and_leaves_the_run_alone(run, tmp_path, budget):
    before = {path: path.read_bytes() for path in run.rglob("*") if path.is_file()}
    arguments = ["prioritise", str(run), "--budget", budget, "--out"]
    assert CliRunner().invoke(build_app(), [*arguments, str(tmp_path)]).exit_code == 0
    assert "holds a run" in str(CliRunner().invoke(build_app(), [*arguments, str(run)]).exception)
    assert before == {path: path.read_bytes() for path in run.rglob("*") if path.is_file()}

    listed = pd.read_csv(tmp_path / "priorities.csv", dtype={"id": str})
    names = ["id", "measure", "cost", "annual_deaths_before", "annual_deaths_after"]
    assert list(listed.columns[:5]) == names
    assert (len(listed) > 0) == (budget != "0")
    saved = listed.annual_deaths_before - listed.annual_deaths_after
    assert list(listed.cost_per_life_saved) == pytest.approx(list(listed.cost / (50 * saved)))
    assert listed.cost_per_life_saved.is_monotonic_increasing
    each_year = listed.annual_loss_before - listed.annual_loss_after + 3e6 * saved
    annuity = (1 - np.exp(-0.03 * 50)) / 0.03
    assert list(listed.benefit_cost_ratio) == pytest.approx(list(annuity * each_year / listed.cost))
    notes = json.loads((tmp_path / "priorities.json").read_text("utf-8"))["assumptions"]
    assert [note["rows"] for note in notes if "no structural model" in note["text"]] == [1]
    assert "<b>c" not in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "map.html").stat().st_size > 100_000


def test_a_run_on_the_users_own_curves_has_nothing_to_strengthen(tmp_path, hazard):
    curves = tmp_path / "curves.csv"
    curves.write_text("taxonomy,imt,damage_state,median_g,beta\nA,PGA,collapse,1.0,0.5\n")
    layer = gpd.GeoDataFrame(
        {"id": ["a"], "taxonomy": ["A"]}, geometry=gpd.points_from_xy([14], [46]), crs=4326
    )
    own = assess(layer, hazard=hazard, fragility=curves, out=tmp_path / "run", formats="csv")
    with pytest.raises(InputError, match="your own fragility curves"):
        prioritise(own, budget=1e6)
    with pytest.raises(InputError, match="your own fragility curves"):
        redesign(own, building="a")
