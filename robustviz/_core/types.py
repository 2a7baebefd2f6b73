"""Type aliases used across the package."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Positions: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

# These are duck-typed: see docs/input.md for what each accepts.
Data: TypeAlias = Any
Columns: TypeAlias = Any
Variable: TypeAlias = Any
Rows: TypeAlias = Any

NanPolicy: TypeAlias = Literal["omit", "raise"]
Workers: TypeAlias = int | Executor | None
Seed: TypeAlias = (
    int
    | np.integer[Any]
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | None
)
