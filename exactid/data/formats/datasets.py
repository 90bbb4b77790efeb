"""Files of named, typed columns, read through pandas: Stata's and Parquet."""

import io
from typing import Any

from exactid.data.fields import Columns
from exactid.data.formats import limits
from exactid.data.formats.frames import binary_columns
from exactid.errors import missing_extra


def read_stata(content: bytes, source: str) -> Columns:
    """Read a Stata file. All 27 missing codes are missing, and a labelled value is its label."""
    try:
        import pandas
    except ImportError:
        raise missing_extra(f"{source} is a Stata file. Reading it", "pandas", "pandas") from None
    with limits.report_damage(source, "a Stata file"):
        try:
            frame = pandas.read_stata(io.BytesIO(content))
        except ValueError:  # pandas will not give two codes one label.
            frame = pandas.read_stata(io.BytesIO(content), convert_categoricals=False)
            for name in frame.columns:
                frame[name] = _label_codes(pandas, content, frame[name])
    limits.check_cells(frame.size, source)
    return binary_columns(frame)


def _label_codes(pandas: Any, content: bytes, codes: Any) -> Any:
    try:
        return pandas.read_stata(io.BytesIO(content), columns=[codes.name])[codes.name]
    except ValueError:
        return codes.map("code {:g}".format, na_action="ignore")


def read_parquet(content: bytes, source: str) -> Columns:
    try:
        import pandas  # noqa: F401  PyArrow needs it to make a frame.
        from pyarrow import BufferReader, parquet
    except ImportError:
        job = f"{source} is a Parquet file. Reading it"
        raise missing_extra(job, "PyArrow and pandas", "parquet") from None
    with limits.report_damage(source, "a Parquet file"):
        file = parquet.ParquetFile(BufferReader(content), pre_buffer=False)
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        limits.check_cells(sum(group.num_rows * group.num_columns for group in groups), source)
        limits.check_unpacked(len(content), sum(group.total_byte_size for group in groups), source)
        table = file.read(use_threads=False)
        # Among nulls, integers would otherwise be rounded to floats.
        frame = table.to_pandas(integer_object_nulls=True, use_threads=False)
    return binary_columns(frame)
