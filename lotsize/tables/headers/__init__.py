"""From a table's headers to a model's columns: their words, what those mean, and what the cells confirm."""

from lotsize.tables.columns import header_label
from lotsize.tables.headers.matching import match_headers
from lotsize.tables.headers.meanings import is_harmless, is_known_header, meaning, mentions, rank, says_inactive
from lotsize.tables.headers.naming import all_columns, skipped_positions
from lotsize.tables.headers.words import Header, read_header

__all__ = [
    "Header",
    "all_columns",
    "header_label",
    "is_harmless",
    "is_known_header",
    "match_headers",
    "meaning",
    "mentions",
    "rank",
    "read_header",
    "says_inactive",
    "skipped_positions",
]
