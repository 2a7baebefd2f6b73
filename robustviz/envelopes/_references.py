"""Reference distributions: what the data are compared with."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np

from .._core.arguments import check_between
from .._core.docstrings import documented
from .._core.errors import DataError
from .._core.pickles import public, stored
from .._core.types import Array


class Reference(ABC):
    """A distribution that samples can be drawn from."""

    @abstractmethod
    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        """Return `size` samples of `n` observations, as (size, k, n)."""


@dataclass(frozen=True)
class Normal(Reference):
    """The multivariate normal distribution."""

    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        return rng.standard_normal((size, k, n))

    def __str__(self) -> str:
        return "normal"


@documented()
@public
@dataclass(frozen=True)
class MultivariateT(Reference):
    """The multivariate t distribution, as a `reference` whose parameter is known.

    Parameters
    ----------
    df : float
        Degrees of freedom, at least 0.5.

    See Also
    --------
    omd : Tests the ordered Mahalanobis distances against their envelope.
    envelope : Where the ordered distances should lie.

    Examples
    --------
    >>> rv.envelope(60, 2, reference=rv.MultivariateT(4)).reference
    't(4)'
    """

    df: float

    def __post_init__(self) -> None:
        check_between("df", self.df, 0.5, np.inf, "[)")

    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        sample = rng.standard_normal((size, k, n))
        sample /= np.sqrt(rng.chisquare(self.df, (size, 1, n)) / self.df)
        return sample

    def __str__(self) -> str:
        return f"t({self.df:.3g})"


@documented()
@public
@dataclass(frozen=True)
class GumbelExponential(Reference):
    """Gumbel's bivariate exponential distribution, as a `reference` whose parameter is known.

    P(X > x, Y > y) = exp(-x - y - theta x y), for positive x and y.

    Parameters
    ----------
    theta : float
        From 0 (independent columns) to 1 (correlation -0.40).

    See Also
    --------
    omd : Tests the ordered Mahalanobis distances against their envelope.
    envelope : Where the ordered distances should lie.

    Examples
    --------
    >>> rv.envelope(60, 2, reference=rv.GumbelExponential(1)).reference
    'Gumbel(1)'
    """

    theta: float

    def __post_init__(self) -> None:
        check_between("theta", self.theta, 0, 1, "[]")

    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        require_bivariate(k)
        # Given x, y has rate 1 + theta x, and gamma shape 2 with probability theta / rate, else 1.
        x, first, second = rng.standard_exponential((3, size, n))
        rate = 1 + self.theta * x
        y = (first + second * (rng.random((size, n)) * rate < self.theta)) / rate
        return np.stack([x, y], axis=1)

    def __str__(self) -> str:
        return f"Gumbel({self.theta:.2g})"


@stored("Custom")
@dataclass(frozen=True, eq=False)
class Custom(Reference):
    """The caller's scipy distribution, or function `sampler(rng, size)`."""

    source: Any

    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        samples = np.stack([self._one(rng, k, n).T for _ in range(size)])
        if not np.isfinite(samples).all():
            raise ValueError(f"`reference` ({self}) drew values that are not finite.")
        return samples

    def _one(self, rng: np.random.Generator, k: int, n: int) -> Array:
        if hasattr(self.source, "rvs"):
            univariate = hasattr(self.source, "ppf")
            drawn = self.source.rvs(size=(n, k) if univariate else n, random_state=rng)
        elif hasattr(self.source, "icdf"):
            drawn = self.source.sample((n, k), rng=rng)
        else:
            drawn = self.source(rng, (n, k))
        sample = np.asarray(drawn, dtype=float)
        if sample.shape != (n, k) and (k, sample.shape) != (1, (n,)):
            raise ValueError(
                f"`reference` ({self}) drew a sample of shape {sample.shape}, but the data have "
                f"shape {(n, k)}."
            )
        return sample.reshape(n, k)

    def __str__(self) -> str:
        family = getattr(getattr(self.source, "dist", None), "name", None)
        if family:
            given = [*self.source.args, *(f"{k}={v}" for k, v in self.source.kwds.items())]
            return f"{family}({', '.join(map(str, given))})" if given else str(family)
        name = getattr(self.source, "__name__", type(self.source).__name__)
        return "custom" if name in ("<lambda>", "partial") else name.removesuffix("_frozen")


def require_bivariate(k: int) -> None:
    """Refuse the Gumbel reference for other than two columns."""
    if k != 2:
        raise DataError(
            f"The Gumbel reference is bivariate, but the number of columns is {k}. "
            "Pick two with `columns=`."
        )


def as_reference(spec: object) -> Reference:
    """Interpret the caller's `reference=`, where there are no data to fit it to."""
    if isinstance(spec, Reference):
        return spec
    if isinstance(spec, str):
        if spec == "normal":
            return Normal()
        if spec in ("t", "gumbel"):
            known = "MultivariateT(df)" if spec == "t" else "GumbelExponential(theta)"
            raise ValueError(
                f"reference={spec!r} is fitted to data, which omd has and envelope has not. "
                f"Pass reference=robustviz.{known}."
            )
    elif hasattr(spec, "rvs") or hasattr(spec, "icdf") or (callable(spec) and _takes_two(spec)):
        return Custom(spec)
    raise ValueError(
        "`reference` must be 'normal', 't', 'gumbel', a MultivariateT, a GumbelExponential, a "
        "frozen scipy distribution, or a function sampler(rng, size) that returns an array of "
        f"shape size = (n, k); got {spec!r}."
    )


def _takes_two(function: Callable[..., Any]) -> bool:
    try:
        signature(function).bind(None, None)
    except TypeError:
        return False
    except ValueError:  # compiled functions may have no signature
        pass
    return True


@dataclass(frozen=True)
class CorrelatedNormal(Reference):
    """The normal distribution with covariance root root', for distances that depend on it."""

    root: tuple[tuple[float, ...], ...]

    def _draw(self, rng: np.random.Generator, size: int, k: int, n: int) -> Array:
        return np.array(self.root) @ rng.standard_normal((size, k, n))

    def __str__(self) -> str:
        return "normal"
