"""Parquet files."""

import pyarrow as pa
import pyarrow.parquet as pq

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.frames import table_from_frame
from scg.datasets.tables.notes import named
from scg.datasets.tables.table import Layout, Table


def read_parquet(content: bytes, name: str, decimal: str | None) -> Table:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        metadata, schema = file.metadata, file.schema_arrow
        limits.check_shape(metadata.num_rows, metadata.num_columns)
        unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
        limits.check_amount(unpacked, limits.MAX_UNPACKED_BYTES, "bytes unpacked")
        if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
            raise DataError(f"The cells of {named(nested)} hold lists or records. Save one value a cell.")
        # Text stays packed until its size is known.
        text = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        table = pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=text).read()
        index = [entry for entry in (schema.pandas_metadata or {}).get("index_columns", []) if isinstance(entry, str)]
        for position, field in enumerate(table.schema):
            if pa.types.is_decimal(field.type):
                table = table.set_column(position, field.name, table[position].cast(pa.string()).cast(pa.float64()))
        frame = table.to_pandas(ignore_metadata=True)
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DataError("The Parquet file is damaged or encrypted. Save it again.") from error
    # pandas stores its index last, where it would be taken for the target.
    is_index = frame.columns.isin(index)
    if is_index.any():
        frame = frame.iloc[:, (~is_index).argsort(kind="stable")]
    return table_from_frame(name, frame, Layout("parquet", decimal=decimal))
