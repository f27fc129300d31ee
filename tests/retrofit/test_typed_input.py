import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.retrofit.costs import ASSUMED_UNIT_COSTS, Costs, costs_toml, load_costs
from seisregion.retrofit.portfolio.objective import read_amount, read_objective
from seisregion.retrofit.redesign.settings import read_steps
from seisregion.structures.strengthening import ITEMS, Jacket, Ties, Wrapping


@pytest.mark.parametrize(
    "text",
    ["2500000", "2.5e6", "2,500,000", "2.500.000", "2 500 000 €", "2.5M", "2,5 million", "2500k"],
)
def test_a_budget_in_any_usual_spelling(text):
    assert read_amount(text) == 2.5e6


@pytest.mark.parametrize(
    "text", ["", "-5", "nan", "inf", "1e999", "lots", "500.000", "1,250M", "1,2,3"]
)
def test_a_budget_that_is_wrong_or_ambiguous_is_refused(text):
    with pytest.raises(InputError, match="budget"):
        read_amount(text)


@given(st.text("0123456789.,eEkM -=;school", max_size=12))
def test_typed_objectives_fail_only_as_input_errors(text):
    for arguments in ((text,), (1, "lives", text), (1, "lives", "", text)):
        try:
            assert read_objective(*arguments).budget >= 0
        except InputError as error:
            assert str(error).endswith(".")


def test_weights_and_required_uses():
    objective = read_objective(1, "Losses", "Schools=2,5, hospital=3", "school, universities")
    assert objective.weights == {"school": 2.5, "hospital": 3}
    assert (objective.metric, objective.required) == ("losses", ("school", "university"))
    with pytest.raises(InputError, match="as in school=3"):
        read_objective(1, weights="school")


def test_costs_round_trip_and_say_which_are_assumed(tmp_path):
    assert tuple(ASSUMED_UNIT_COSTS) == ITEMS
    costs = Costs(currency='k"r', unit_costs={"tie_m": 55})
    (tmp_path / "costs.toml").write_text(costs_toml(costs), "utf-16")
    read = load_costs(tmp_path / "costs.toml")
    assert (read.currency, read.price({"tie_m": 2, "site_m2": 1})) == ('k"r', 140)
    assert read.notes[0].warning and "14 of the 15" in read.notes[0].text
    (tmp_path / "costs.toml").write_text("[unit_costs]\ntie = 5")
    with pytest.raises(InputError, match="no item 'tie'"):
        load_costs(tmp_path / "costs.toml")


def test_steps_from_python():
    steps = [Ties(), {"measure": "jacket"}, [{"measure": "wrapping", "layers": 1}, Jacket()]]
    assert read_steps(steps) == ((Ties(),), (Jacket(),), (Wrapping(layers=1), Jacket()))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[steps]]\nmeasure = "glue"', r"steps\[1\].*glue.*column_steel"),
        ('[[steps]]\nmeasure = "jacket"\nthickness_m = 75', r"steps\[1\].*thickness_m is 75"),
        ('[[steps]]\nmeasure = "jacket"\nstoreys = [3, 1]', "first and then the last"),
        ('[[steps]]\nmeasure = "ties"\nsize = 1', "size is an unknown key"),
        ("format_version = 2\nsteps = []", "upgrade"),
        ("", "steps is missing"),
    ],
)
def test_a_wrong_step_is_named(tmp_path, text, message):
    (tmp_path / "steps.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_steps(tmp_path / "steps.toml")
