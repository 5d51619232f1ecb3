import csv
import io

import numpy as np
import pytest

from tests.tables.samples import learn, read, warned
from wsvm.errors import InputError
from wsvm.tables import Dataset, dataset_from_arrays, match_labels, target_labels, write_predictions


def from_list(labels):
    return dataset_from_arrays([[row % 3] for row in range(len(labels))], labels)


def from_file(labels, **options):
    return learn("x,y\n" + "".join(f"{row % 3},{label}\n" for row, label in enumerate(labels)), **options)


@pytest.mark.parametrize(
    "classes",
    [(2, 10), ("10", "2"), ("01", "1"), (False, True), ("z", "é"), (1.0, 2.0), (1, "U"), (" a", "b")],
)
def test_labels_come_back_as_they_were_sent(classes):
    stored = Dataset.from_bytes(from_list(classes[::-1] * 2).to_bytes())
    assert repr(stored.classes) == repr(classes)
    assert stored.y.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("cells", "classes"),
    [
        (["10", "2"], (2, 10)),
        (["1", "01"], ("01", "1")),
        (["true", "false"], (False, True)),
        (["TRUE", "FALSE"], ("FALSE", "TRUE")),
        (["1.0", "2.5"], (1.0, 2.5)),
        (["1.1", "1.10"], ("1.1", "1.10")),
        (["None", "Mild"], ("Mild", "None")),
        (["NA", "EU"], ("EU", "NA")),
        (["+", "-"], ("+", "-")),
    ],
)
def test_a_files_labels_keep_their_spelling(cells, classes):
    assert repr(from_file(cells * 3).classes) == repr(classes)


@pytest.mark.parametrize("build", [from_list, from_file])
def test_near_spellings_are_one_class_with_a_warning(build):
    dataset = build(["Cat", "cat ", "Cat", "dog"])
    assert (dataset.classes, dataset.y.tolist()) == (("Cat", "dog"), [0, 0, 0, 1])
    assert warned(dataset, "'Cat'", "'cat")


def test_letters_differ_by_case_with_a_warning():
    dataset = from_list(["a", "A"] * 2)
    assert dataset.classes == ("A", "a")
    assert warned(dataset, "separate classes")


def test_keeping_the_target_takes_every_spelling_for_a_class():
    assert from_file(["Cat", "cat", "NA", ""], keep="y").classes == ("Cat", "NA", "cat")


def test_rows_with_no_label_are_left_out_and_teach_nothing():
    dataset = learn("x,k,y\n1,p,a\n,q,b\n3,p,a\n900,r,\n900,r,NA\n")
    assert dataset.X.tolist() == [[1, 0], [2, 1], [3, 0]]
    assert warned(dataset, "2 rows with no label")
    assert from_list([1, None, 2, float("nan")]).y.tolist() == [0, 1]


@pytest.mark.parametrize("build", [from_list, from_file])
@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([row / 7 for row in range(30)], "continuous"),
        ([row % 15 / 10 for row in range(300)], "continuous"),
        ([row * 1000 for row in range(30)], "continuous"),
        ([row / 7 for row in range(11_000)], "continuous"),
        ([f"n{row}" for row in range(30)], "identifier"),
        (["a", "a"], "one class"),
        (["?", "?"], "no labels"),
    ],
)
def test_what_is_no_set_of_classes_is_refused(build, labels, message):
    with pytest.raises(InputError, match=message):
        build(labels)


def test_many_classes_and_half_stars_are_classes():
    assert len(from_list(list(range(128)) * 3).classes) == 128
    assert len(from_list([row % 10 / 2 for row in range(100)]).classes) == 10


def test_later_labels_match_whatever_their_type():
    assert match_labels(["2", 1.0, None, "NA", "01"], (1, 2)).tolist() == [1, 0, -1, -1, 0]
    assert match_labels([1, "01"], ("01", "1")).tolist() == [1, 0]
    assert match_labels(["TRUE", "false"], (False, True)).tolist() == [1, 0]
    with pytest.raises(InputError, match="row 2 has the label 'c', which is none of the classes 'a', 'b'"):
        match_labels(["A", "c"], ("a", "b"))


def test_the_label_column_is_found_as_in_training():
    encoding = learn("Kind,x\na,1\nb,2\n", target=1).encoding
    assert target_labels(read("x,kind\n1,b\n", encoding), encoding) == ["b"]
    assert target_labels(read("b,1\n", encoding), encoding) == ["b"]
    assert target_labels(read("x,truth\n1,b\n", encoding), encoding, "truth") == ["b"]
    with pytest.raises(InputError, match="no label column 'Kind'"):
        target_labels(read("x\n1\n", encoding), encoding)


def rows_of(content, separator=","):
    return list(csv.reader(io.StringIO(content.decode()), delimiter=separator))


def test_predictions_are_written_in_full_precision():
    content = write_predictions(
        (-1, True), np.array([[1 / 3, 2 / 3]]), np.array([0]), np.array([[False, True]]), np.array([True])
    )
    assert rows_of(content) == [
        ["prediction", "p_-1", "p_true", "set", "unfamiliar"],
        ["-1", repr(1 / 3), repr(2 / 3), "true", "true"],
    ]


@pytest.mark.parametrize("label", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "a;=1", "a\r=1", 'a,"b'])
@pytest.mark.parametrize("separator", ",;\t")
def test_no_label_becomes_a_formula(label, separator):
    content = write_predictions((label, "b"), np.array([[0.5, 0.5]]), np.array([0]), np.array([[True, True]]))
    assert rows_of(content)[1][0].replace("'", "") == label.replace("\r", "\n")
    assert not [
        cell for row in rows_of(content, separator) for cell in row if cell.strip()[:1] in tuple("=+-@")
    ]
