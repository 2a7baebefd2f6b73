"""The limit on a Parquet file's size counts each column once, whatever the columns are called."""

import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import robustviz as rv
from robustviz.io import _source

TEXT = "a" * 900


@pytest.fixture(autouse=True)
def small_limit(monkeypatch):
    monkeypatch.setattr(_source, "MOST_UNPACKED_BYTES", 10**6)


def saved(names, cells, rows, **options):
    file = io.BytesIO()
    pq.write_table(pa.table([[cell] * rows for cell in cells], names=names), file, **options)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("row_group_size", [None, 70])
@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (["a", "a"], [TEXT, TEXT]),
        (["a", "a", "a"], [1, "b", TEXT * 2]),
        (["a", "a.b"], [TEXT, TEXT]),
        (["a.b", "a"], [TEXT, {"b": TEXT}]),
        (["a"], [{"b": TEXT, "c": [TEXT], "d": 1}]),
        (["", "b"], [TEXT, TEXT]),
    ],
)
def test_text_is_counted_once_and_before_it_is_read(monkeypatch, names, cells, row_group_size):
    table = rv.read_table(saved(names, cells, 500, row_group_size=row_group_size))
    assert table.shape == (500, len(names))
    too_large = saved(names, cells, 600, row_group_size=row_group_size)
    monkeypatch.setattr(pq.ParquetFile, "read", None)
    with pytest.raises(rv.DataError, match="unpacks to more"):
        rv.read_table(too_large)


def test_columns_of_one_name_are_not_all_written_out_at_once(monkeypatch):
    sizes = []
    require = _source.require_unpackable

    def watched(size):
        sizes.append(size)
        require(size)

    monkeypatch.setattr("robustviz.io._parquet.require_unpackable", watched)
    with pytest.raises(rv.DataError, match="unpacks to more"):
        rv.read_table(saved(["a"] * 40, [TEXT] * 40, 1000))
    assert max(sizes) < 3 * 10**6
