"""The covariance estimators by name, and the options that each takes."""

from typing import Any

from .._core.arguments import check_between, check_choice, without_none
from ._downweighting import Trimmed, Weighted
from ._fits import Estimator
from ._location import LOCATIONS
from ._mcd import MCD
from ._mve import MVE
from ._names import COVARIANCES
from ._ogk import OGK
from ._sum_difference import SumDifference
from ._variance import VARIANCES, check_trim

_SUM_DIFFERENCE_OPTIONS = ("variance", "trim", "location", "repair")
_METHODS: dict[str, tuple[type[Estimator], dict[str, bool], tuple[str, ...]]] = {
    "mcd": (MCD, {}, ("reweight",)),
    "mve": (MVE, {}, ("reweight",)),
    "ogk": (OGK, {}, ("reweight",)),
    "sum-difference": (SumDifference, {}, _SUM_DIFFERENCE_OPTIONS),
    "sum-difference-raw": (SumDifference, {"standardized": False}, _SUM_DIFFERENCE_OPTIONS),
    "trimmed": (Trimmed, {}, ("trim", "location")),
    "trimmed-pairwise": (Trimmed, {"pairwise": True}, ("trim", "location")),
    "weighted": (Weighted, {}, ("location",)),
    "weighted-pairwise": (Weighted, {"pairwise": True}, ("location",)),
}


def make_estimator(method: str, **options: Any) -> Estimator | None:
    """Return the named estimator, or None for the classical one. An option of None is unset."""
    check_choice("estimator", method, COVARIANCES)
    given = without_none(**options)
    for name in given:
        takers = [other for other, (_, _, takes) in _METHODS.items() if name in takes]
        if method not in takers:
            only = ", ".join(map(repr, takers))
            raise ValueError(f"`{name}` does not apply to estimator={method!r}, only to {only}.")
    if method == "classical":
        return None
    kind, fixed, _ = _METHODS[method]
    if "location" in given:
        check_choice("location", given["location"], LOCATIONS)
    if kind is SumDifference:
        variance = check_choice("variance", given.get("variance", "trimmed"), VARIANCES)
        given["trim"] = check_trim(variance, given.get("trim"))
    elif "trim" in given:
        given["trim"] = check_between("trim", given["trim"], 0, 0.5, "[]")
    return kind(**fixed, **given)
