"""Users' files and columns, turned into the numbers that the method works on."""

from wsvm.options import ColumnOptions, Label, ReadOptions
from wsvm.tables.building import column_weights, dataset_from_arrays, dataset_from_table
from wsvm.tables.carrying import Carried, carried_columns
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.expansion import Expansion
from wsvm.tables.columns.labels import find_class, match_labels, target_labels
from wsvm.tables.columns.relations import subjects_in
from wsvm.tables.dataset import Dataset
from wsvm.tables.files import read_table
from wsvm.tables.memory.frames import as_table
from wsvm.tables.memory.records import table_from_records
from wsvm.tables.output import PredictionTable, cell_text, write_predictions
from wsvm.tables.overview import preview
from wsvm.tables.sizes import EXPANDED_ROWS
from wsvm.tables.streaming import read_blocks
from wsvm.tables.table import Table
from wsvm.tables.values.cells import whole_number

__all__ = [
    "EXPANDED_ROWS",
    "Carried",
    "ColumnOptions",
    "Dataset",
    "Encoding",
    "Expansion",
    "Label",
    "PredictionTable",
    "ReadOptions",
    "Table",
    "as_table",
    "carried_columns",
    "cell_text",
    "column_weights",
    "dataset_from_arrays",
    "dataset_from_table",
    "find_class",
    "match_labels",
    "preview",
    "read_blocks",
    "read_table",
    "subjects_in",
    "table_from_records",
    "target_labels",
    "whole_number",
    "write_predictions",
]
