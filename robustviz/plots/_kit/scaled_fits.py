"""Fitting a smooth in the scales of the Axes that shows it, as seaborn's stats are."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Transform

from ..._core.errors import count, listing, warn
from ..._core.results import Result
from ..._core.types import Data
from ..._core.variables import gather

_CURVED = ("log", "symlog", "logit", "asinh", "functionlog")


class Scaled(NamedTuple):
    """Data and roles to analyse, and the transform of each column that an axis has bent."""

    data: Data
    roles: dict[str, Any]
    transforms: dict[Hashable, Transform]

    def restored(self, values: Any, name: Hashable) -> Any:
        """Return a column's values in their own units."""
        if name not in self.transforms:
            return values
        return self.transforms[name].inverted().transform(np.asarray(values, float))

    def columns(self, frame: pd.DataFrame) -> list[Any]:
        """Return each column of the analysed rows in its own units."""
        return [self.restored(column, name) for name, column in frame.items()]

    def curve(self, curve: pd.DataFrame, names: pd.Index) -> pd.DataFrame:
        """Restore a frame of x, fitted values and limits. `names` starts with x and ends with y."""
        if not self.transforms:
            return curve
        owners = [names[0], *[names[-1]] * (curve.shape[1] - 1)]
        return pd.DataFrame(
            {j: self.restored(curve.iloc[:, j], name) for j, name in enumerate(owners)}
        )


def in_scales(ax: Axes | None, data: Data, **roles: Any) -> Scaled:
    """Transform the variables of `x` and then `y`, in that order, by the scales of the axes."""
    axes = [getattr(ax, f"{letter}axis", None) for letter in "xyz"]
    curved = [axis if axis is not None and axis.get_scale() in _CURVED else None for axis in axes]
    if isinstance(data, Result) or not any(curved):
        return Scaled(data, roles, {})
    frame, names = gather(data, **roles)
    transforms = {}
    for name, axis in zip([*names["x"], *names["y"]], curved, strict=False):
        if axis is None or frame[name].dtype.kind not in "iuf":
            continue
        values = frame[name].to_numpy(float, na_value=np.nan)
        low, high = {"log": (0, np.inf), "logit": (0, 1)}.get(axis.get_scale(), (-np.inf, np.inf))
        if (outside := ((values <= low) | (values >= high)) & np.isfinite(values)).any():
            warn(
                "dropped",
                f"The {axis.get_scale()} axis cannot show {count(int(outside.sum()), 'value')} "
                f"of {listing([name])}. Such values count as missing.",
            )
        transforms[name] = axis.get_transform()
        frame[name] = transforms[name].transform(np.where(outside, np.nan, values))
    picked = {role: own[0] if len(own) == 1 else own or None for role, own in names.items()}
    return Scaled(frame, picked, transforms)
