"""How close the approximate envelopes come to the exact one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._core.arguments import check_choice
from .._core.batching import make_runner
from .._core.docstrings import documented
from .._core.pickles import public
from .._core.results import Result
from .._core.types import Seed, Workers
from ._envelope import METHODS, Envelope, envelope

_CURVES = ["lower", "median", "upper"]


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ApproximationComparison(Result):
    """Approximate normal envelopes beside the exact one.

    Attributes
    ----------
    exact : Envelope
        The envelope that the others are measured against.
    approximations : dict of Envelope
        The envelope by each method.
    mean_absolute, root_mean_square : pandas.DataFrame
        The two averages, over the n ranks, of the relative error of the lower, median and upper
        curves; one row for each method.
    """

    exact: Envelope
    approximations: dict[str, Envelope]
    mean_absolute: pd.DataFrame
    root_mean_square: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Return both measures of relative error, side by side."""
        both = {"mean_absolute": self.mean_absolute, "root_mean_square": self.root_mean_square}
        return pd.concat(both, axis=1)

    def _lines(self) -> list[str]:
        heading = f"Relative error x 1000 at n = {self.exact.n:,}, k = {self.exact.k}"
        return [heading, *(1000 * self.to_frame()).round(1).to_string().splitlines()]


@documented()
def compare_approximations(
    n: int,
    k: int,
    *,
    methods: Sequence[str] = ("chi2", "beta", "dtype-chi2", "dtype-beta"),
    alpha: float = 0.05,
    n_sim: int = 500,
    n_exact: int = 10_000,
    rng: Seed = 0,
    workers: Workers = None,
    progress: bool = True,
) -> ApproximationComparison:
    """Measure approximate normal envelopes against the exact one.

    With q an exact curve and a its approximation, the measures are mean(abs(a - q) / q) and
    sqrt(mean(((a - q) / q)^2)).

    Parameters
    ----------
    n : int
        The number of rows.
    k : int
        The number of columns.
    methods : sequence of str
        The approximations to compare: any of "dtype-beta", "dtype-chi2", "dtype-chi2-weighted",
        "beta" and "chi2", which simulate the distances alone, and "analytic", a closed form.
    alpha : float
        The pointwise band leaves out this probability.
    n_sim : int
        The number of samples for each approximation.
    n_exact : int
        The number of samples for the exact envelope.
    {rng, workers, progress}

    Returns
    -------
    ApproximationComparison

    See Also
    --------
    plot_approximations : Draws approximate envelopes over the exact one.
    envelope : Where the ordered distances should lie.

    References
    ----------
    {omd_paper}

    Examples
    --------
    >>> errors = rv.compare_approximations(20, 5).mean_absolute
    >>> errors["upper"].idxmin()
    'dtype-beta'
    """
    methods = [methods] if isinstance(methods, str) else list(methods)
    if not methods:
        raise ValueError("`methods` is empty. Name at least one.")
    for method in methods:
        check_choice("methods", method, METHODS[1:])
    seed = make_runner(rng).seed
    run = partial(envelope, n, k, alpha=alpha, workers=workers, progress=progress)
    exact = run(method="exact", n_sim=n_exact, rng=(*seed, 0))
    envelopes = {method: run(method=method, n_sim=n_sim, rng=(*seed, 1)) for method in methods}
    errors = np.array(
        [[getattr(one, c) / getattr(exact, c) - 1 for c in _CURVES] for one in envelopes.values()]
    )
    frame = partial(pd.DataFrame, index=pd.Index(list(envelopes), name="method"), columns=_CURVES)
    return ApproximationComparison(
        exact=exact,
        approximations=envelopes,
        mean_absolute=frame(np.abs(errors).mean(axis=2)),
        root_mean_square=frame(np.sqrt((errors**2).mean(axis=2))),
    )
