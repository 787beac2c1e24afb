"""A Parquet file as a table."""

from evofor.errors import InputError
from evofor.machine import require_memory
from evofor.tracks.formats.dataframe import dataframe_table
from evofor.tracks.formats.source import import_extra
from evofor.tracks.table import Table

_BYTES_PER_CELL = 60


def parquet_table(content: bytes) -> Table:
    arrow = import_extra("pyarrow", "parquet", "a Parquet file")
    parquet = import_extra("pyarrow.parquet", "parquet", "a Parquet file")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(content))
        facts = file.metadata
        unpacked = sum(facts.row_group(i).total_byte_size for i in range(facts.num_row_groups))
        needed = unpacked + facts.num_rows * facts.num_columns * _BYTES_PER_CELL
        require_memory(needed, f"reading {facts.num_rows:,} rows", "split the file by track")
        frame = file.read(use_threads=False).to_pandas(use_threads=False, integer_object_nulls=True)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError("a damaged or incomplete Parquet file") from None
    return dataframe_table(frame)
