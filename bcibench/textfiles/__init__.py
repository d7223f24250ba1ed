"""The one place that reads and writes text files. Importing it loads no numerical library."""

from bcibench.textfiles.busy_files import remove_file, replace_file
from bcibench.textfiles.files import TextFile, open_text, read_text, write_atomic
from bcibench.textfiles.result_tables import read_result_table, table_bytes
from bcibench.textfiles.user_tables import TableFile, numeric_column, read_table

__all__ = [
    "TableFile",
    "TextFile",
    "numeric_column",
    "open_text",
    "read_result_table",
    "read_table",
    "read_text",
    "remove_file",
    "replace_file",
    "table_bytes",
    "write_atomic",
]
