"""A model file reads back as written, and every fault in one names its entry."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisregion.core.errors import InputError
from seisregion.structures import design_frame, model_toml, pushovers, read_model

WALLS = """
[[walls]]
storeys = [{storeys}]
count = 2
length_m = 3.0
thickness_m = 0.2
vertical_steel_ratio = 0.003
horizontal_steel_ratio = 0.003
floor_share = {share}
"""
INFILLS = "\n[[infills]]\nstoreys = [1, 4]\nthickness_m = 0.2\n"


@pytest.fixture(scope="module")
def office_text(example_data):
    return (example_data / "models" / "office-8.toml").read_text(encoding="utf-8")


def read_text(folder, text):
    (folder / "model.toml").write_text(text, encoding="utf-8")
    return read_model(folder / "model.toml")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("width_m = 0.55", "width_m = -0.55", "columns[2].width_m is -0.55"),
        ("width_m = 0.55", "width_m = 550", "columns[2].width_m is 550"),
        ("width_m = 0.55", "width_m = nan", "columns[2].width_m is nan"),
        ("width_m = 0.55", "widht_m = 0.55", "columns[2].widht_m is an unknown key"),
        ("[1, 8]\nlines", "[1, 7]\nlines", "columns: storey 8 has none."),
        ("[1, 8]\nlines = [2]", "[2, 8]\nlines = [2]", "storey 1 has none on line 2"),
        ("[1, 8]\nlines = [2]", "[1, 9]\nlines = [2]", "columns[2].storeys is [1, 9]"),
        ("[1, 8]\nlines = [2]", "[8, 1]\nlines = [2]", "columns[2].storeys is [8, 1]"),
        ("lines = [2]", "lines = [2, 3]", "columns[2] overlaps columns[1] in storey 1, on line 3"),
        ("lines = [2]", "lines = [2, 4]", "columns[2].lines has 4"),
        ("[1, 8]\nwidth_m", "[1, 7]\nwidth_m", "beams: storey 8 has none along x"),
        ("[[beams]]", '[[beams]]\ndirection = "x"', "beams: storey 1 has none along y"),
        ("= 2338", "= 2338000", "columns[1] can't carry the building's own weight"),
        ("= 2338", "= 8000", "columns[2] can't carry the building's own weight"),
        ("= 2338", "= 23.38", "total_mass_t is 23.38, but the columns, beams and walls alone"),
        ("= 2338", "= 2338\nstorey_mass_shares = [1, 1]", "storey_mass_shares has 2 values"),
        ("count = 8, diameter_mm = 22", "count = 8", "columns[2].bars: give count with"),
        ("count = 8, diameter_mm = 22", "count = 88, diameter_mm = 32", "columns[2]: the bars"),
        ("flange_width_m = 1.50", "flange_width_m = 0.2", "beams[1]: flange_width_m includes"),
        ("depth_m = 0.50\nflange", "depth_m = 2.7\nflange", "beams[1].depth_m is 2.7"),
        ("[5.0, 5.0, 5.0]", "[5.0, 0.5, 5.0]", "bays_x_m[2] is 0.5"),
        ("[5.0, 5.0, 5.0]", str([5.0] * 61), "at most 60"),
        ("storey_heights_m = [", "storey_heights_m = [" + "2.8, " * 40, "at most 40"),
        ('kind = "rc_frame"', 'kind = "igloo"', "kind is 'igloo'"),
        ('kind = "rc_frame"', "", "kind is missing"),
        ('kind = "rc_frame"', 'kind = "rc_frame"\nformat_version = 2', "Upgrade seisregion"),
        ("\n[[beams]]", 2 * INFILLS + "[[beams]]", "infills[2] overlaps infills[1]"),
        ("\n[[beams]]", WALLS.format(storeys="3, 8", share=0) + "[[beams]]", "stands on nothing"),
        ("\n[[beams]]", WALLS.format(storeys="1, 8", share=0.3) + "[[beams]]", "carry 120%"),
    ],
)
def test_a_fault_is_named(tmp_path, office_text, old, new, message):
    assert old in office_text
    with pytest.raises(InputError, match=f"model.toml.*{re.escape(message)}"):
        read_text(tmp_path, office_text.replace(old, new))


def test_a_frame_that_buckles_names_its_storey(tmp_path, office_text):
    text = office_text.replace("[2.8, 2.8, 2.8,", "[2.8, 2.8, 15,").replace("= 0.55", "= 0.35")
    model = read_text(tmp_path, text.replace("depth_m = 0.50\nbars", "depth_m = 0.25\nbars"))
    with pytest.raises(InputError, match=r"can't carry its own weight.*storey 3.*total_mass_t"):
        pushovers(model, "x")


def test_too_many_different_members_are_refused(tmp_path, office_text):
    bays = str([4 + bay / 100 for bay in range(60)])
    text = office_text.replace("[5.0, 5.0, 5.0]", bays).replace("[6.0, 6.0]", bays)
    text = text.replace("lines = [2]", f"lines = {[2, *range(4, 62)]}").replace("2338", "600000")
    with pytest.raises(InputError, match="the limit is 6,000"):
        pushovers(read_text(tmp_path, text), "x")


def test_a_model_without_a_name_takes_its_file_name(tmp_path, office_text):
    assert read_text(tmp_path, office_text.replace("name =", "# ")).name == "model"


@pytest.mark.parametrize("name", ["office-8", "masonry-3"])
def test_the_examples_read_back(tmp_path, example_data, name):
    model = read_model(example_data / "models" / f"{name}.toml")
    assert read_text(tmp_path, model_toml(model)) == model


@given(st.sampled_from(["rc_soft_storey", "rc_wall"]), st.text(max_size=30))
def test_designs_with_any_name_read_back(tmp_path_factory, system, name):
    model = design_frame(system, 3, "low", lateral_force=0.1).model_copy(update={"name": name})
    assert read_text(tmp_path_factory.getbasetemp(), model_toml(model)) == model


@given(st.data())
def test_any_wrong_value_is_refused_or_gives_a_model(tmp_path_factory, office_text, data):
    value = data.draw(st.sampled_from(list(re.finditer(r"(?<=[= \[])[\d.]+|true", office_text))))
    wrong = data.draw(st.sampled_from(["0", "-1", "1e30", "1", "inf", '"a"', "[]", "{}", "true"]))
    text = office_text[: value.start()] + wrong + office_text[value.end() :]
    try:
        model = read_text(tmp_path_factory.getbasetemp(), text)
    except InputError as error:
        assert "model.toml" in str(error)
    else:
        assert model.total_mass_t > 0
