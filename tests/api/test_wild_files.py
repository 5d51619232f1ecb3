"""Public tables, as their owners saved them."""

import pytest

from tests.api.calls import answer, upload

pytestmark = pytest.mark.slow

# One setting to search and few binary problems: what is tested is the reading.
QUICK = {"scheme": "baseline", "kernel": "rbf", "lambdas": "0.01", "sigmas": "3", "n_weights": "4"}


@pytest.mark.parametrize(
    ("filename", "target", "rows", "features", "classes"),
    [
        ("winequality-red.csv", "quality", 1599, 11, 6),
        ("penguins.csv", "species", 344, 7, 3),
        ("Iris.csv", "Species", 150, 4, 3),
        ("Fish.csv", "Species", 159, 6, 7),
        ("iris.data", "", 150, 4, 3),
        ("wine.data", "1", 178, 13, 3),
        ("seeds_dataset.txt", "", 210, 7, 3),
        ("anneal.data", "", 798, 31, 5),
        ("segmentation.data", "1", 210, 18, 7),
        ("chocolat.csv", "Produit", 348, 18, 6),
        ("azodyn.csv", "Variété", 188, 19, 5),
        ("Date_Fruit_Datasets.xlsx", "Class", 898, 34, 7),
        ("glass.arff", "Type", 214, 9, 6),
        ("sample_multiclass_classification_data.txt", "", 150, 4, 3),
    ],
)
def test_a_wild_file_trains_and_is_predicted(client, data_dir, filename, target, rows, features, classes):
    content = (data_dir / "wild" / filename).read_bytes()
    model = upload(client, content, filename, target=target, **QUICK)
    assert (model["n_rows"], len(model["features"]), len(model["classes"])) == (rows, features, classes)
    found = answer(client.post("/predict", files={"file": (filename, content)}, data={"model": model["id"]}))
    assert len(found["predictions"]) == rows
