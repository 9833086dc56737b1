"""Parquet files, through pyarrow."""

from dataclasses import replace

from pgmm_service.data.frame import from_frame
from pgmm_service.data.table import (
    DESCRIPTIVE,
    ReadOptions,
    Table,
    name_key,
    positions,
    require_few_rows,
)
from pgmm_service.errors import DataError


def read_parquet(raw: bytes, options: ReadOptions) -> Table:
    """Only the wanted columns are decoded."""
    import pyarrow
    import pyarrow.parquet

    try:
        names = pyarrow.parquet.read_schema(pyarrow.BufferReader(raw)).names
        file = pyarrow.parquet.ParquetFile(
            pyarrow.BufferReader(raw),
            page_checksum_verification=True,
            # These repeat a few long texts, which need not be held once for each row.
            read_dictionary=[name for name in names if name_key(name) in DESCRIPTIVE],
        )
        require_few_rows(file.metadata.num_rows, options.source)
        used = [names[place] for place in positions(names, options.wanted, options.source).values()]
        # Integers with gaps would otherwise become floats, and long identifiers lose digits.
        frame = file.read(used or names[:1], use_threads=False).to_pandas(
            ignore_metadata=True, integer_object_nulls=True, use_threads=False
        )
        return replace(from_frame(frame, options.source, options.wanted), names=tuple(names))
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise DataError(f"{options.source} is truncated, damaged or not Parquet: {error}") from None
