"""The names of the covariance estimators, and of the kinds of distance."""

COVARIANCES = (
    "classical", "mcd", "mve", "ogk", "sum-difference", "sum-difference-raw",
    "trimmed", "trimmed-pairwise", "weighted", "weighted-pairwise",
)  # fmt: skip
METRICS = (*COVARIANCES, "projection")


def display_name(method: str) -> str:
    """Write a method's name for a sentence or a label."""
    return method.upper() if method in ("mcd", "mve", "ogk", "robpca") else method
