"""The caller's table without the cells that its findings take as missing."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from .._core.types import Data
from .._core.value_labels import labelled_numbers
from ._findings import CODE, TEXT, Finding
from ._text_cells import in_seconds, parse_numbers


def kept_copy(data: Data, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy of the input that its owner's later changes cannot reach."""
    copy = frame.copy()
    if isinstance(data, pd.DataFrame):
        copy.attrs = deepcopy(data.attrs)
    return copy


def cleaned(frame: pd.DataFrame, findings: Sequence[Finding]) -> pd.DataFrame:
    """Return a copy in which codes, and text among numbers, are blank."""
    result = frame.copy()
    for finding in findings:
        if finding.kind not in (CODE, TEXT):
            continue
        for place in [j for j, name in enumerate(frame.columns) if name == finding.column]:
            column = result.iloc[:, place]
            if finding.kind == TEXT:
                result.isetitem(place, parse_numbers(column).numbers.values)
                continue
            if isinstance(finding.value, str):
                is_code = column.isin([finding.value]).to_numpy()
            elif (numbers := _behind_labels(column)) is not None:
                is_code = numbers.to_numpy() == finding.value
            elif column.dtype.kind == "O":
                is_code = parse_numbers(column).numbers.values == finding.value
            else:
                is_code = in_seconds(column).to_numpy(float, na_value=np.nan) == finding.value
            result.isetitem(place, column.mask(is_code).array)
    return result


def _behind_labels(column: "pd.Series[Any]") -> "pd.Series[float] | None":
    return labelled_numbers(column) if isinstance(column.dtype, pd.CategoricalDtype) else None
