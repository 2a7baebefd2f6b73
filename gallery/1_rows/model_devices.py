"""
Is one device bad, or its whole row?
====================================

Generated data, after examples 3 and 4 of Gnanadesikan and Kettenring (1972). Device 1-7 is far off
and is left out of both plots. It drags its row's mean with it, so the least squares residuals of
the other nine look bad too (left). Residuals from midmeans clear them (right).
"""

import matplotlib.pyplot as plt

import robustviz as rv

devices = rv.datasets.make_devices()
where = devices["row"].map(lambda row: "Row 1" if row == 1 else "Other rows")

fig, axes = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
for ax, fit in zip(axes, ["least-squares", "robust"], strict=True):
    result = rv.model_residuals(
        devices, y=["x1", "x2", "x3", "x4"], x="row", fit=fit, estimator="mcd"
    )
    squares = (result.distances**2).rename("Squared residual distance")
    rv.plot_gamma(
        squares, exclude="1-7", smallest=50, hue=where, palette="colorblind", n_labels=2, ax=ax
    )
    ax.set_title(f"{fit.capitalize()} fit")

plt.show()
