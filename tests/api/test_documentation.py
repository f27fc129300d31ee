"""What `help()`, a prompt and a notebook show of the public API, and the types of its summaries."""

import inspect
import re
import types
import typing

import geopandas
import pytest

import seisregion
from seisregion.api.fragility import FragilitySummary
from seisregion.regional.comparison import ComparisonSummary
from seisregion.regional.summary import AssessmentSummary, ScenarioSummary
from seisregion.reliability.partial_factors import CalibrationSummary
from seisregion.retrofit.portfolio.programme import ProgrammeSummary
from seisregion.retrofit.redesign.outcome import RedesignSummary
from seisregion.retrofit.redesign.settings import RedesignSettings

CALLABLES = [name for name in seisregion.__all__ if not name.endswith("Error")]
UNITS = {"_g": "in g", "_km": "in km", "_return_period": "in years"}
HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.mark.parametrize("name", CALLABLES)
def test_help_explains_every_argument(name):
    public = getattr(seisregion, name)
    text = inspect.getdoc(public)
    block = re.search(r"^Args:\n(.*?)\n\n", text, re.DOTALL | re.MULTILINE)[1]
    entries = dict(re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", block, re.MULTILINE))
    parameters = inspect.signature(public).parameters
    assert set(entries) == set(parameters)
    for argument, parameter in parameters.items():
        words = " ".join(entries[argument].split())
        assert ("Default:" in words) == (parameter.default is not parameter.empty), argument
        assert all(unit in words for end, unit in UNITS.items() if argument.endswith(end)), argument
    assert "\nReturns:\n" in text or inspect.isclass(public)
    assert "\nRaises:\n" in text
    assert f"seisregion.{name}(" in text.partition("\nExample:\n")[2]


def test_redesign_spells_out_every_option_and_names_a_misspelt_one():
    assert set(RedesignSettings.model_fields) < set(
        inspect.signature(seisregion.redesign).parameters
    )
    with pytest.raises(seisregion.InputError, match="Did you mean standing"):
        seisregion.redesign("model.toml", standin=True)


@pytest.fixture(scope="module")
def results(example_data):
    layer = geopandas.GeoDataFrame(
        {"id": [HOSTILE, "b"], "system": "stone", "storeys": 2, "district": "Centre"},
        geometry=geopandas.points_from_xy([14.5, 14.6], [46, 46], crs=4326),
    )
    hazard, models = example_data / "ljubljana.toml", example_data / "models"
    run = seisregion.assess(layer, hazard)
    curve = seisregion.hazard_curve([0.3, 1.0], [2.1e-3, 6.4e-5])
    load = {"load": seisregion.RandomVariable(distribution="normal", mean=0, std=1)}
    frames = {"kind": "code_calibration", "storeys": [2]}
    return {
        "assess": run,
        "scenario": seisregion.scenario(layer, magnitude=6, epicentre=(14.5, 46.1)),
        "prioritise": seisregion.prioritise(run, budget=1e6, require="residential"),
        "redesign": seisregion.redesign(run, building="b", steps=[{"measure": "grouting"}]),
        "fragility": seisregion.fragility(models / "masonry-3.toml", hazard=hazard),
        "calibrate": seisregion.calibrate(models / "timber-beam.toml"),
        "calibrate frames": seisregion.calibrate(frames, hazard=hazard),
        "inspect": seisregion.inspect(layer),
        "survey": seisregion.survey(run),
        "compare": seisregion.compare(run, seisregion.assess(layer, hazard, population=9)),
        "library": seisregion.library(),
        "hazard_curve": curve,
        "deaggregate": seisregion.deaggregate(curve, median_g=1.8, beta=0.6),
        "form": seisregion.form(lambda load: 4 - load, load),
        "importance_sampling": seisregion.importance_sampling(lambda load: 4 - load, load),
    }


def test_every_result_has_a_short_repr_and_a_table(results):
    for name, result in results.items():
        assert re.fullmatch(r"<.{10,140}>", repr(result)), name
        table = result._repr_html_()
        assert 2 <= table.count("<tr>") <= 11, name
        assert "<img" not in table, name
    assert "&lt;img src=x" in results["assess"]._repr_html_()


def misfits(value, kind, place="summary"):
    """The places at which a value is not of its declared type."""
    origin, inner = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return min((misfits(value, each, place) for each in inner), key=len)
    if typing.is_typeddict(kind):
        hints = typing.get_type_hints(kind)
        wrong = (set(value) - set(hints)) | (kind.__required_keys__ - set(value))
        parts = [(value[key], hints[key], f"{place}.{key}") for key in hints if key in value]
        return [f"{place}.{key}" for key in wrong] + [m for part in parts for m in misfits(*part)]
    if origin in (list, tuple, dict) and isinstance(value, origin):
        items, each = (value.values(), inner[1]) if origin is dict else (value, inner[0])
        return [misfit for item in items for misfit in misfits(item, each, f"{place}[]")]
    if origin is typing.Literal:
        return [] if value in inner else [place]
    fits = kind is typing.Any or isinstance(value, int | float if kind is float else origin or kind)
    return [] if fits else [place]


def test_summaries_are_plain_dicts_of_their_declared_types(results):
    declared = {
        "assess": AssessmentSummary,
        "scenario": ScenarioSummary,
        "prioritise": ProgrammeSummary,
        "redesign": RedesignSummary,
        "fragility": FragilitySummary,
        "compare": ComparisonSummary,
        "calibrate": CalibrationSummary,
        "calibrate frames": CalibrationSummary,
    }
    for name, kind in declared.items():
        assert type(results[name].summary) is dict
        assert misfits(results[name].summary, kind) == [], name
    assert misfits(results["assess"].summary | {"rows": "2"}, AssessmentSummary) == ["summary.rows"]
