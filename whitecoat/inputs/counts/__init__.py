"""Photo tables and transect tables."""

from .choosing import choose_transects, left_out
from .readings import readings_from
from .shapes import shape_kind
from .strata import CountsPart, split_counts
from .table import COLUMNS, COUNTS, is_photo_table, is_west_ice, read_counts_table

__all__ = [
    "COLUMNS",
    "COUNTS",
    "CountsPart",
    "choose_transects",
    "is_photo_table",
    "is_west_ice",
    "left_out",
    "read_counts_table",
    "readings_from",
    "shape_kind",
    "split_counts",
]
