"""Photo tables and transect tables."""

from .readings import readings_from
from .strata import CountsPart, split_counts
from .table import COLUMNS, COUNTS, is_photo_table, is_west_ice, read_counts_table

__all__ = [
    "COLUMNS",
    "COUNTS",
    "CountsPart",
    "is_photo_table",
    "is_west_ice",
    "read_counts_table",
    "readings_from",
    "split_counts",
]
