"""Users' files and columns, turned into the numeric matrix that the method works on."""

from wsvm.table_options import ColumnOptions, ReadOptions
from wsvm.tables.building import column_weights, dataset_from_arrays, dataset_from_table
from wsvm.tables.cells import Label
from wsvm.tables.dataset import Dataset
from wsvm.tables.encoding import Encoding
from wsvm.tables.files import read_table
from wsvm.tables.frames import as_table
from wsvm.tables.labels import match_labels, target_labels
from wsvm.tables.output import write_predictions
from wsvm.tables.overview import preview
from wsvm.tables.records import table_from_records
from wsvm.tables.table import Table

__all__ = [
    "ColumnOptions",
    "Dataset",
    "Encoding",
    "Label",
    "ReadOptions",
    "Table",
    "as_table",
    "column_weights",
    "dataset_from_arrays",
    "dataset_from_table",
    "match_labels",
    "preview",
    "read_table",
    "table_from_records",
    "target_labels",
    "write_predictions",
]
