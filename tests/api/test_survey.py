import geopandas
import numpy as np
import openpyxl
import pandas
import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import seisregion
from seisregion.exposure.taxonomy.vocabulary import fold
from seisregion.report.language import LANGUAGES, in_language
from seisregion.report.questionnaire import QUESTIONS, offered, offered_words

IDS = ["007", "=1+1", "c", "d", "twin", "twin", "estate"]


def town():
    return geopandas.GeoDataFrame(
        {
            "id": IDS,
            "system": [None, None, "rc_frame", *[None] * 4],
            "storeys": [None, 2, 4, 2, 2, 3, 2],
            "year": [None, None, 1975, *[None] * 4],
            "occupants": [300, 40, 900, 2, 5, 5, 50],
            "number": [1] * 6 + [20],
        },
        geometry=geopandas.points_from_xy(14.5 + np.arange(7) / 1000, [46.05] * 7, crs=4326),
    )


@pytest.fixture(scope="module")
def assess(example_data):
    return lambda layer, **options: seisregion.assess(
        layer, example_data / "ljubljana.toml", **options
    )


@pytest.fixture(scope="module")
def run(assess):
    return assess(town())


def rows_of(result):
    return result.buildings.drop_duplicates("id").set_index("id")


def test_the_most_doubtful_come_first_and_no_guess_is_an_answer(run, tmp_path):
    result = seisregion.survey(run, count=3, out=tmp_path)
    worth = rows_of(run).visit_value[IDS[:4]].sort_values(ascending=False)
    sheet = pandas.read_excel(tmp_path / "survey.xlsx", engine="openpyxl", dtype={"id": str})
    layer = pyogrio.read_dataframe(tmp_path / "survey.gpkg", layer="survey")
    for table in (result.visits, sheet, layer):
        assert table.id.tolist() == worth.index[:3].tolist()
        assert table[list(QUESTIONS)].isna().all().all()
    assert result.visits.set_index("id").on_record["007"] == ""
    assert [note.rows for note in result.notes if note.warning] == [1, 2]
    cells = openpyxl.load_workbook(tmp_path / "survey.xlsx").active["A"]
    assert {cell.data_type for cell in cells} == {"s"}


def lists_of(book):
    sheet, found = book["survey"], {}
    for rule in sheet.data_validations.dataValidation:
        if rule.type == "list":
            own = (
                rule.formula1.startswith("lists!")
                and book["lists"][rule.formula1[6:].replace("$", "")]
            )
            column = next(iter(rule.sqref.ranges)).min_col
            found[column] = (
                [cell.value for (cell,) in own] if own else rule.formula1.strip('"').split(",")
            )
    return found


@pytest.mark.parametrize("code", LANGUAGES)
def test_a_filled_workbook_comes_back_in_any_language(run, assess, tmp_path, code):
    seisregion.survey(run, out=tmp_path, language=code)
    book = openpyxl.load_workbook(tmp_path / "survey.xlsx")
    sheet = book["survey"]
    row = [cell.value for cell in sheet["A"]].index("c") + 1
    for column, choices in lists_of(book).items():
        sheet.cell(row, column, choices[0])
    book.save(tmp_path / "filled.xlsx")
    after = assess(town(), survey=tmp_path / "filled.xlsx")
    found = rows_of(after).loc["c"]
    assert (found.system, found.position, found.irregular_plan) == (
        "masonry_stone",
        "detached",
        "yes",
    )
    assert (found.storeys, found.year) == (4, 1975)  # an empty cell changes nothing
    assert found.findings == "irregular_height: yes; short_columns: yes; condition: good; ties: yes"
    assert not [note for note in after.notes if note.topic in ("survey", "values") and note.warning]


@pytest.mark.parametrize("code", LANGUAGES)
def test_each_offered_answer_means_one_word(code):
    words = offered_words()

    with in_language(code):
        for name in QUESTIONS:
            assert all(
                words[name].get(fold(text), text) == word for word, text in offered(name).items()
            )


def test_a_filled_geopackage_equals_the_same_answers_in_the_layer(run, assess, tmp_path):
    seisregion.survey(run, out=tmp_path)
    path = tmp_path / "survey.gpkg"
    layer = pyogrio.read_dataframe(path, layer="survey")
    answers = {"system": "masonry_brick", "storeys": 3, "year": 1930, "ties": "no", "residents": 0}
    layer.loc[layer.id == "007", list(answers)] = list(answers.values())
    pyogrio.write_dataframe(layer, path, layer="survey")
    stated = town().assign(ties=None, residents=np.nan)
    stated.loc[0, list(answers)] = list(answers.values())
    after = assess(town(), survey=path, config={"rows_per_partition": 3})
    assert after.buildings.annual_deaths.tolist() == pytest.approx(
        assess(stated).buildings.annual_deaths.tolist()
    )
    again = assess(after.folder / "buildings.parquet")
    assert again.buildings.collapse_rate.tolist() == pytest.approx(
        after.buildings.collapse_rate.tolist()
    )

    seisregion.survey(run, out=tmp_path)
    assert [kept.name for kept in tmp_path.glob("kept/*/*")] == ["survey.gpkg"]


def test_rows_that_can_t_be_used_are_listed_and_the_rest_count(assess, tmp_path):
    (tmp_path / "sheet.csv").write_text(
        "ID;system · Struttura;storeys\n7;timber;\nc;marzipan;5\nnobody;steel;\n;steel;\n"
        "twin;steel;\nd;steel;\nd;timber;\n=1+1;;\n",
        "utf-8",
    )
    after = assess(town(), survey=tmp_path / "sheet.csv", out=tmp_path / "run", formats="parquet")
    rows = rows_of(after)
    assert (rows.system["007"], rows.system["c"], rows.storeys["c"]) == ("timber", "rc_frame", 5)
    assert "system" in rows.assumed["d"] and "system" in rows.assumed["twin"]
    listed = pandas.read_csv(tmp_path / "run/unused_survey_rows.csv")
    assert listed.row.tolist() == [2, 3, 4, 5, 6, 7]
    told = " ".join(note.text for note in after.notes if note.topic == "survey" and note.warning)
    assert all(word in told for word in ("marzipan", "nobody", "no. 4", "twin", "'d'"))


@settings(max_examples=8)
@given(st.integers(1, 7), st.integers(1, 7))
def test_a_layer_with_no_ids_is_joined_by_row(assess, tmp_path_factory, row, per_partition):
    path = tmp_path_factory.mktemp("sheet") / "sheet.csv"
    path.write_text(f"id,storeys\n{row},9\n")
    config = {"rows_per_partition": per_partition}
    after = assess(town().drop(columns="id"), survey=path, config=config)
    assert np.flatnonzero(
        (after.buildings.storeys == 9) & ~after.buildings.assumed.str.contains("storeys")
    ).tolist() == [row - 1]
    assert any("row number" in note.text for note in after.notes if note.warning)


@pytest.mark.parametrize(
    ("text", "cause"),
    [("name,system\na,steel\n", "needs a column `id`"), ("id,system\nq,steel\n", "No id of")],
)
def test_another_town_s_sheet_is_refused(assess, tmp_path, text, cause):
    (tmp_path / "sheet.csv").write_text(text)
    with pytest.raises(seisregion.InputError, match=cause):
        assess(town(), survey=tmp_path / "sheet.csv")
