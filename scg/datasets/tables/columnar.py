"""Parquet and Feather files."""

import pyarrow as pa
import pyarrow.parquet as pq

from scg.datasets.dataset import DataError
from scg.datasets.tables import limits
from scg.datasets.tables.formats import library_errors
from scg.datasets.tables.frames import table_from_frame, with_categories
from scg.datasets.tables.notes import named
from scg.datasets.tables.table import Layout, Table


def read_columnar(content: bytes, kind: str, name: str, decimal: str | None, is_verbatim: bool = False) -> Table:
    """Read a Parquet or Feather file. If `is_verbatim`, the table keeps the file's own types and every digit."""
    with library_errors(f"The {kind.capitalize()} file is damaged or encrypted."):
        table = _parquet(content) if kind == "parquet" else _feather(content)
        table.validate(full=kind == "feather")
        about = table.schema.pandas_metadata or {}
        index = [entry for entry in about.get("index_columns", []) if isinstance(entry, str)]
        for position, field in enumerate(table.schema):
            if pa.types.is_decimal(field.type) and not is_verbatim:
                table = table.set_column(position, field.name, table[position].cast(pa.string()).cast(pa.float64()))
        frame = table.to_pandas(ignore_metadata=True, integer_object_nulls=is_verbatim)
        declared = _categorical(pq.read_schema(pa.BufferReader(content)) if kind == "parquet" else table.schema)
    # pandas stores its index last, where it would be taken for the target.
    is_index = frame.columns.isin(index)
    if is_index.any():
        frame = frame.iloc[:, (~is_index).argsort(kind="stable")]
    if is_verbatim:
        return Table(name, frame, Layout(kind))
    return with_categories(table_from_frame(name, frame, Layout(kind, decimal=decimal)), frame.columns.isin(declared))


def _categorical(schema: pa.Schema) -> set[str]:
    """Name the columns of categories. Parquet keeps that of numbers only in the notes that pandas leaves."""
    noted = (schema.pandas_metadata or {}).get("columns", [])
    names = {column.get("field_name") for column in noted if column.get("pandas_type") == "categorical"}
    return names | {field.name for field in schema if pa.types.is_dictionary(field.type)}


def _parquet(content: bytes) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content))
    metadata = file.metadata
    limits.check_shape(metadata.num_rows, metadata.num_columns)
    unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    limits.check_unpacked(unpacked)
    _check_flat(file.schema_arrow)
    # Text stays packed until its size is known.
    text = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
    return pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=text).read()


def _feather(content: bytes) -> pa.Table:
    from pyarrow import dataset, feather

    if content.startswith(b"FEA1"):  # Version 1 is never compressed, and is read in place.
        table = feather.read_table(pa.BufferReader(content))
        limits.check_shape(*table.shape)
        return table
    file = pa.ipc.open_file(content)
    _check_flat(file.schema)
    limits.check_shape(dataset.IpcFileFormat().make_fragment(pa.py_buffer(content)).count_rows(), len(file.schema))
    # The size of text is known only as each batch is unpacked.
    batches, unpacked = [], 0
    for position in range(file.num_record_batches):
        batches.append(file.get_batch(position))
        batches[-1].validate()
        unpacked += batches[-1].nbytes
        limits.check_unpacked(unpacked, "or more bytes unpacked")
    return pa.Table.from_batches(batches, file.schema)


def _check_flat(schema: pa.Schema) -> None:
    if nested := [field.name for field in schema if pa.types.is_nested(field.type)]:
        raise DataError(f"The cells of {named(nested)} hold lists or records. Save one value a cell.")
