"""The screen as a scikit-learn outlier detector."""

from typing import Any, Self

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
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


class _ScoreName(str):
    """A name that can be called, as scikit-learn takes any attribute `score` for a method."""

    detector: "ScreenDetector"

    @classmethod
    def of(cls, name: str, detector: "ScreenDetector") -> "_ScoreName":
        instance = cls(name)
        instance.detector = detector
        return instance

    def __call__(self, X: Any, y: Any = None) -> float:
        return float(self.detector.score_samples(X).mean())


@documented(SCREENING)
@public
class ScreenDetector(OutlierMixin, BaseEstimator):  # type: ignore[misc]
    """`screen` for pipelines: fit it on rows that are mostly good, and predict -1 for odd ones.

    Cells may be NaN. It needs scikit-learn.

    Parameters
    ----------
    {alpha}
    score : {"error", "rarity"}
        What to rank and flag by: the odds that a cell is wrong, or the distance from the bulk. For
        rows of another kind, such as faults or fraud, "rarity" does better.
    random_state : int, numpy.random.Generator or None
        The seed of any random draws. One seed gives one result; None takes a fresh seed.

    Attributes
    ----------
    screen_ : Screen
        Of the fitted rows. Its `check` gives new rows' reasons too.
    offset_ : float
        Minus its cutoff. In a clean table no row need pass it.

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

    _score = "error"  # A detector that version 0.2 stored has no other.

    def __init__(self, alpha: float = 0.01, *, score: str = "error", random_state: Any = 0) -> None:
        if validate_data is None:
            raise missing_extra("ScreenDetector", "scikit-learn>=1.6")
        self.alpha = alpha
        self.score = score
        self.random_state = random_state

    @property
    def score(self) -> str:
        """The score's name. Called on rows, it gives their mean `score_samples`."""
        return _ScoreName.of(self._score, self)

    @score.setter
    def score(self, name: str) -> None:
        self._score = name

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the arguments as they were given.

        Parameters
        ----------
        deep : bool
            Has no effect, as there is no inner estimator; scikit-learn passes it.
        """
        return dict(super().get_params(deep), score=self._score)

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
        check_choice("score", self._score, ("error", "rarity"))
        frame = self._frame(X, reset=True, ensure_min_samples=LEAST_VALUES)
        self.screen_ = screen(frame, alpha=self.alpha, rng=self.random_state, progress=False)
        self.offset_ = -self.screen_.cutoff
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
        scores = checked.rarity if self._score == "rarity" else checked.scores
        return -scores.fillna(0).to_numpy()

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
