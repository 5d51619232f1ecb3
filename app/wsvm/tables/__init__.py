"""Users' files and columns, turned into the numbers that the method works on."""

from wsvm.options import ColumnOptions, Label, ReadOptions
from wsvm.tables.building import column_weights, dataset_from_arrays, dataset_from_table
from wsvm.tables.carrying import Carried, carried_columns
from wsvm.tables.columns.contents import ENCODING, keeping_items, with_encoders, with_items
from wsvm.tables.columns.encoding import Encoding
from wsvm.tables.columns.expansion import Expansion
from wsvm.tables.columns.items import EncoderRecord, Medium, Source, item_codes
from wsvm.tables.columns.labels import find_class, match_labels, order_of, target_labels, vector_cells
from wsvm.tables.columns.naming import CONTRADICTIONS, find_column, find_columns
from wsvm.tables.columns.quantities import Quantity
from wsvm.tables.columns.relations import named_column, read_groups, subjects_in, times_in
from wsvm.tables.dataset import Dataset
from wsvm.tables.files import read_pictures, read_table
from wsvm.tables.given import beside_pictures, given_table, is_path
from wsvm.tables.identifying import Identities, read_identities, without_unread
from wsvm.tables.memory.frames import as_table
from wsvm.tables.memory.pictures import medium_of
from wsvm.tables.memory.records import table_from_records
from wsvm.tables.output import NO_REASON, PredictionTable, cell_text, write_predictions
from wsvm.tables.overview import preview
from wsvm.tables.picture import Picture, missing_extra
from wsvm.tables.segments import Segmentation, read_segments
from wsvm.tables.sizes import EXPANDED_ROWS
from wsvm.tables.streaming import read_blocks
from wsvm.tables.table import Table
from wsvm.tables.values.cells import declared_order, whole_number
from wsvm.tables.values.wording import listed

__all__ = [
    "CONTRADICTIONS",
    "ENCODING",
    "EXPANDED_ROWS",
    "NO_REASON",
    "Carried",
    "ColumnOptions",
    "Dataset",
    "EncoderRecord",
    "Encoding",
    "Expansion",
    "Identities",
    "Label",
    "Medium",
    "Picture",
    "PredictionTable",
    "Quantity",
    "ReadOptions",
    "Segmentation",
    "Source",
    "Table",
    "as_table",
    "beside_pictures",
    "carried_columns",
    "cell_text",
    "column_weights",
    "dataset_from_arrays",
    "dataset_from_table",
    "declared_order",
    "find_class",
    "find_column",
    "find_columns",
    "given_table",
    "is_path",
    "item_codes",
    "keeping_items",
    "listed",
    "match_labels",
    "medium_of",
    "missing_extra",
    "named_column",
    "order_of",
    "preview",
    "read_blocks",
    "read_groups",
    "read_identities",
    "read_pictures",
    "read_segments",
    "read_table",
    "subjects_in",
    "table_from_records",
    "target_labels",
    "times_in",
    "vector_cells",
    "whole_number",
    "with_encoders",
    "with_items",
    "without_unread",
    "write_predictions",
]
