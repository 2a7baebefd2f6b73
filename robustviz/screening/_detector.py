"""The screen as a scikit-learn outlier detector."""

from typing import Any, Self

import numpy as np
import pandas as pd

from .._core.docstrings import documented
from .._core.errors import missing_extra
from .._core.pickles import public
from .._core.types import Array, Positions
from ..columns._tuning import LEAST_VALUES
from ._help import SCREENING
from ._screen import screen

try:
    from sklearn.base import BaseEstimator, OutlierMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:  # the class must still be there, for `import *` and for help
    BaseEstimator = type("BaseEstimator", (), {})
    OutlierMixin = type("OutlierMixin", (), {})
    validate_data = None


@documented(SCREENING)
@public
class ScreenDetector(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """`screen` for pipelines: fit it on rows that are mostly good, and predict -1 for odd ones.

    Cells may be NaN. It needs scikit-learn.

    Parameters
    ----------
    {alpha}
    random_state : int, numpy.random.Generator or None
        The seed of any random draws. One seed gives one result; None takes a fresh seed.

    Attributes
    ----------
    screen_ : Screen
        Of the fitted rows. Its `check` gives new rows' reasons too.
    offset_ : float
        Minus its cutoff. scikit-learn expects some fitted row to be flagged. So if none is, and
        `alpha` allows for one, the cutoff is lowered to just under the oddest row's score.

    See Also
    --------
    screen : Finds odd rows and cells in a table of any shape.
    plot_screen : Draws the scores in `screen_`.

    Examples
    --------
    >>> sizes = rv.datasets.load("davis")[["weight", "height"]]
    >>> rv.ScreenDetector().fit(sizes[20:]).predict(sizes[10:13]).tolist()
    [1, -1, 1]
    """

    def __init__(self, alpha: float = 0.01, *, random_state: Any = 0) -> None:
        if validate_data is None:
            raise missing_extra("ScreenDetector", "scikit-learn>=1.6")
        self.alpha = alpha
        self.random_state = random_state

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Screen the rows of X; y is ignored.

        Parameters
        ----------
        X : array or DataFrame
            Numbers, with NaN for a missing cell. Rows are observations.
        y : None
            Ignored; scikit-learn passes it.
        """
        frame = self._frame(X, reset=True, ensure_min_samples=LEAST_VALUES)
        self.screen_ = screen(frame, alpha=self.alpha, rng=self.random_state, progress=False)
        self.offset_ = -self.screen_.cutoff
        if not len(self.screen_.flagged) and self.alpha * len(frame) >= 1:
            oddest = self.screen_.check(frame, progress=False).scores.max()
            self.offset_ = max(self.offset_, 1e-4 - oddest)
        return self

    def score_samples(self, X: Any) -> Array:
        """Return minus each row's score, so that lower is odder; 0 for a row with no cell.

        Parameters
        ----------
        X : array or DataFrame
            Numbers, with NaN for a missing cell, in the columns that were fitted.
        """
        check_is_fitted(self)
        checked = self.screen_.check(self._frame(X, reset=False), progress=False)
        return -checked.scores.fillna(0).to_numpy()

    def decision_function(self, X: Any) -> Array:
        """Return scores that are negative for the rows to flag.

        Parameters
        ----------
        X : array or DataFrame
            Numbers, with NaN for a missing cell, in the columns that were fitted.
        """
        return self.score_samples(X) - self.offset_

    def predict(self, X: Any) -> Positions:
        """Return -1 for the rows to flag, and 1 for the others.

        Parameters
        ----------
        X : array or DataFrame
            Numbers, with NaN for a missing cell, in the columns that were fitted.
        """
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _frame(self, X: Any, **options: Any) -> pd.DataFrame:
        values = validate_data(self, X, dtype=float, ensure_all_finite="allow-nan", **options)
        return pd.DataFrame(values, columns=getattr(self, "feature_names_in_", None))
