import numpy as np
import pandas as pd
import pytest

from tests.tables.samples import column_file, encode, learn, warned
from wsvm.errors import InputError
from wsvm.tables import as_table, dataset_from_arrays, dataset_from_table, table_from_records

MEASURES = [round(row * 0.37 % 5, 2) for row in range(40)]


def beside_measures(name, values, **options):
    frame = pd.DataFrame({name: values, "size": MEASURES, "label": ["a", "b"] * 20})
    return learn(frame.to_csv(index=False), **options)


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1,234.5", "12", ".5"], [1234.5, 12, 0.5]),
        (["1.234,5", "1 234", "1\xa0000,25"], [1234.5, 1234, 1000.25]),
        (["1'234.5", "1,23,456.5"], [1234.5, 123456.5]),
        (["$5", "-$1,200.50", "($3.00)", "0"], [5, -1200.5, -3, 0]),
        (["7%", "12.5 %"], [7, 12.5]),
        (["1 year", "2 years"], [1, 2]),
        (["\u22123", "4-", "1.5E+03", "\uff11\uff12"], [-3, -4, 1500, 12]),
        (["1970-01-02T12:00:00Z", "1970/01/03", "1 Jan 1970 6:00 pm"], [1.5, 2, 0.75]),
        (["06:00", "18:00:00"], [0.25, 0.75]),
        (["TRUE", "false", "True"], [1, 0, 1]),
        (["Y", "N"], [1, 0]),
    ],
)
def test_written_values(cells, numbers):
    assert learn(column_file(cells)).X[:, 0].tolist() == numbers


@pytest.mark.parametrize("blank", ["", "NA", "n/a", "NaN", "null", "None", "?", "-", "#N/A", "missing"])
def test_a_missing_number_gets_the_training_median(blank):
    dataset = learn(column_file([1, blank, 2, 9]))
    assert dataset.X[:, 0].tolist() == [1, 2, 2, 9]
    assert dataset.encoding.transform(table_from_records([{"x": blank}, {"x": 100}]))[0].tolist() == [
        [2],
        [100],
    ]


def test_being_missing_is_a_feature_where_it_is_common():
    dataset = learn(column_file([1, 3] * 5 + [""] * 5))
    assert dataset.encoding.indicators.tolist() == [False, True]
    assert dataset.X[[0, -1]].tolist() == [[1, 0], [2, 1]]
    assert learn(column_file(["Y", "?"] * 3)).X.T.tolist() == [[0, 1] * 3]


@pytest.mark.parametrize("word", ["about 3", "<low", "9-3", "3.2.1", "5 kg"])
def test_a_stray_word_among_numbers_is_named(word):
    content = column_file([*MEASURES[:6], word, *MEASURES[7:]])
    with pytest.raises(InputError, match=rf"row 7 \(line 8\), column 'x' holds '{word}' among numbers"):
        learn(content)
    lenient = learn(content, numeric="x")
    assert lenient.X[6, 0] == np.median(MEASURES[:6] + MEASURES[7:])
    assert warned(lenient, "row 7", word)
    assert learn(content, categorical="x").X.shape[1] > 30


def test_codes_that_mix_numbers_and_words_are_categories_with_a_warning():
    dataset = learn(column_file([2, 3, 4, "5more"] * 3))
    assert dataset.encoding.describe()[0]["categories"] == ["2", "3", "4", "5more"]
    assert warned(dataset, "categories", "row 4", "'5more'")
    assert dataset.encoding.transform(as_table([[3.0]]))[0].tolist() == [[0, 1, 0, 0]]


@pytest.mark.parametrize(
    ("values", "categories"),
    [
        (["None", "Attached", "NA"], ["Attached", "None"]),
        (["NA", "EU", "APAC"], ["APAC", "EU", "NA"]),
        (["+", "-", "++"], ["+", "++", "-"]),
        (["AA", "Aa", "aa"], ["AA", "Aa", "aa"]),
        (["Red", "Red", "red", " RED.", "Blue"], ["Blue", "Red"]),
        (["M", "F"] * 10 + ["m"], ["F", "M"]),
    ],
)
def test_which_spellings_are_categories(values, categories):
    assert learn(column_file(values * 2)).encoding.describe()[0]["categories"] == categories


def test_an_unseen_category_gets_the_training_shares_and_a_warning():
    dataset = learn(column_file(["p", "p", "q", "r"]))
    X, warnings = encode(dataset, "x\nz\nQ\n?\n")
    assert X.tolist() == [[0.5, 0.25, 0.25], [0, 1, 0], [0.5, 0.25, 0.25]]
    assert warnings == ["Column 'x' holds categories unseen in training, which count as unknown: 'z'."]


def test_rare_categories_of_a_many_valued_column_share_a_mark():
    dataset = learn(column_file([f"town{n}" for n in range(150)] * 2 + [f"town{n}" for n in range(20)] * 10))
    assert dataset.X.shape[1] == 21
    assert dataset.X[:, -1].sum() == 260
    assert len(set(dataset.values[:, 0])) == 150


def test_a_column_of_mostly_rare_categories_is_used_but_may_be_absent_later():
    shops = [f"shop{row % 900}" for row in range(2700)]
    encoding = dataset_from_arrays({"shop": shops, "x": np.arange(2700) % 7}, np.arange(2700) % 2).encoding
    assert encoding.features == ["shop", "x"]
    values, (warning,) = encoding.read(as_table({"x": [3]}))
    assert values.tolist() == encoding.read(as_table({"shop": [None], "x": [3]}))[0].tolist()
    assert "'shop' is absent" in warning
    with pytest.raises(InputError, match="missing: 'x'"):
        encoding.read(as_table({"shop": ["shop1"]}))


def test_values_come_back_from_the_matrix_that_the_first_release_stored():
    rows = np.arange(400)
    table = {
        "often empty": np.where(rows % 3, rows * 0.5, np.nan),
        "filled or not": np.where(rows % 4, 1.0, np.nan),
        "pair": [None if row == 7 else "ab"[row % 2] for row in rows],
        "colour": [None if row % 5 == 0 else ("red", "green", "blue")[row % 3] for row in rows],
        "day": np.datetime64("2020-01-01") + 3 * rows,
    }
    dataset = dataset_from_arrays(table, rows % 2)
    values = dataset.encoding.expansion.values(dataset.X)
    np.testing.assert_array_equal(dataset.encoding.expansion.matrix(values), dataset.X)
    np.testing.assert_array_equal(np.delete(values, 1, 1), np.delete(dataset.values, 1, 1))


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("No", range(40), "row identifier"),
        ("PassengerId", [row * 37 % 1009 for row in range(40)], "row identifier"),
        ("code", [f"K{row}" for row in range(40)], "row identifier"),
        ("note", [f"called on day {row} about it" for row in range(40)], "free text"),
        ("unit", ["kg"] * 40, "constant"),
        ("version", [3] * 40, "constant"),
        ("spare", [None] * 40, "empty"),
    ],
)
def test_useless_columns_are_left_out_unless_kept(name, values, reason):
    dataset = beside_measures(name, values)
    assert dataset.encoding.features == ["size"]
    assert dataset.encoding.describe()[0]["reason"] == reason
    assert warned(dataset, repr(name), reason)
    assert beside_measures(name, values, keep=name).encoding.features == [name, "size"]


def test_a_long_column_of_identifiers_is_left_out():
    frame = pd.DataFrame(
        {"who": [f"u{row}" for row in range(6000)], "x": np.arange(6000) % 7, "y": [0, 1] * 3000}
    )
    assert dataset_from_table(as_table(frame)).encoding.features == ["x"]


def test_whole_numbers_that_merely_differ_are_a_feature():
    assert beside_measures("income", [row * 37 % 1009 for row in range(40)]).encoding.features == [
        "income",
        "size",
    ]
    assert learn(column_file(range(40))).encoding.features == ["x"]


def test_a_frames_categorical_numbers_are_categories():
    dataset = dataset_from_arrays(pd.DataFrame({"zip": pd.Categorical([10, 20, 30, 10])}), [0, 1, 0, 1])
    assert dataset.X.tolist() == [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 0]]


def test_percentages_meet_the_scale_of_training():
    X, warnings = encode(learn(column_file([0.07, 0.5])), "x\n25%\n")
    assert X.tolist() == [[0.25]]
    assert warned(warnings, "shares")
    assert warned(encode(learn(column_file(["7%", "50%"])), "x\n0.25\n")[1], "percentages")
    with pytest.raises(InputError, match="'3 lb', which is not a number in kg"):
        encode(learn(column_file(["1 kg", "2 kg"])), "x\n3 lb\n")


PEOPLE = 'id,"a,b",w,2024,label\n1,5,1,3,x\n2,6,2,4,y\n3,8,0.5,3,x\n'


def test_options_name_columns_by_name_or_position():
    dataset = learn(PEOPLE, target="-1", weight="W", ignore="a,b")
    assert dataset.weights.tolist() == [1, 2, 0.5]
    assert dataset.encoding.features == ["2024"]
    assert learn(PEOPLE, target="2024").classes == learn(PEOPLE, target=4).classes == (3, 4)
    assert learn(PEOPLE, ignore="w, 2").encoding.features == ["2024"]
    assert learn(PEOPLE, ignore='["w", "label"]').encoding.target == "2024"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "lable"}, "did you mean 'label'"),
        ({"target": 0}, "counted from 1"),
        ({"ignore": "9"}, "ignore: there is no column 9"),
        ({"target": "label", "ignore": "label"}, "target and ignore both name"),
        ({"target": "2024", "weight": "label"}, "row 1 of the weight column 'label' holds 'x'"),
    ],
)
def test_options_that_do_not_fit_the_table_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        learn(PEOPLE, **options)
