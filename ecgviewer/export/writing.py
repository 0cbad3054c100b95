"""Write a table, block by block, as CSV and Parquet. Arrow does the work, with the GIL released."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv, parquet

from ecgviewer.arrays import Floats

Table: TypeAlias = pa.Table
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


def table(columns: Mapping[str, Any]) -> Table:
    """A table of arrays, in which NaN is missing. A single string fills its column."""
    arrays = {
        name: pa.array(values, from_pandas=True)
        for name, values in columns.items()
        if not isinstance(values, str)
    }
    rows = len(next(iter(arrays.values())))
    return pa.table(
        {
            name: arrays[name] if name in arrays else text([columns[name]]).take(np.zeros(rows, int))
            for name in columns
        }
    )


def text(values: Iterable[str | None]) -> pa.Array:
    """A column that is text even if it has no rows. Bytes of a file name that are not UTF-8 become "?"."""
    return pa.array(
        [value.encode(errors="replace").decode() if value else None for value in values], pa.string()
    )


def whole(values: Iterable[float | None]) -> pa.Array:
    """A column of whole numbers, some of which may be missing."""
    return pa.array(values, from_pandas=True).cast(pa.int64())


def significant(values: Floats, digits: int = 7) -> Floats:
    """Without the digits that are only the noise of single precision, or of the order of a sum."""
    values = np.asarray(values, np.float64)
    size = np.abs(np.where(np.isfinite(values) & (values != 0), values, 1))
    scale = 10.0 ** np.clip(digits - 1 - np.floor(np.log10(size)), 0, 15)
    return np.asarray(np.rint(values * scale) / scale + 0.0)


def write_table(blocks: Iterable[Table], csv_path: Path, parquet_path: Path | None = None) -> None:
    """There must be at least one block, if only an empty one, to name the columns."""
    with ExitStack() as stack:
        file, twin = stack.enter_context(csv_path.open("wb")), None
        # One block is written while the next is made.
        writer, written = stack.enter_context(ThreadPoolExecutor(1, "export")), None
        for index, block in enumerate(blocks):
            if index == 0:
                file.write((",".join(block.column_names) + "\n").encode())
                if parquet_path:
                    sink = stack.enter_context(parquet_path.open("wb"))
                    twin = stack.enter_context(parquet.ParquetWriter(sink, block.schema, compression="zstd"))
            if twin:
                twin.write_table(block)
            if written:
                written.result()
            written = writer.submit(lambda rows: file.write(_csv_rows(rows)), block)
        if written:
            written.result()


def _csv_rows(block: Table) -> Any:
    quoting = "none"
    for index, column in enumerate(block.columns):
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            # A spreadsheet would run such text as a formula; after an apostrophe it stays text.
            guarded = pc.replace_substring_regex(column, _FORMULA_START, r"'\1", max_replacements=1)
            block = block.set_column(index, block.field(index), guarded)
            if pc.any(pc.match_substring_regex(column, r'[",;\t\r\n]')).as_py():
                quoting = "needed"
    rows = pa.BufferOutputStream()
    csv.write_csv(
        block, rows, csv.WriteOptions(include_header=False, batch_size=len(block) + 1, quoting_style=quoting)
    )
    return rows.getvalue()
