"""
Is it an interaction, or only curvature?
========================================

These generated data are additive, with a curve in x1, and the predictors are correlated. The usual
t test of a product term takes the curve for an interaction. The lack-of-fit test shows that the
model with the product is wrong, the interaction test finds nothing, and the components show why.
"""

import matplotlib.pyplot as plt
import numpy as np

import robustviz as rv

data = rv.datasets.make_g_and_h(150, k=2, rho=0.5, rng=1)
data["y"] = data.x1 + data.x1**2 + data.x2.abs() + rv.datasets.make_normal(150, k=1, rng=2).x1
model = {"x": ["x1", "x2"], "y": "y"}

design = np.column_stack([np.ones(150), data.x1, data.x2, data.x1 * data.x2])
slopes, (squares,), *_ = np.linalg.lstsq(design, data.y)
t = slopes[3] / np.sqrt(squares / 146 * np.linalg.inv(design.T @ design)[3, 3])
print(f"t of the product term: {t:.1f}", rv.interaction_test(data, **model), sep="\n")

left, right = plt.figure(figsize=(11, 3.8), layout="constrained").subfigures(
    1, 2, width_ratios=[1, 1.8]
)
rv.plot_linearity(data, **model, product=True, ax=left.add_subplot())
rv.plot_additive(data, **model, method="loess", fig=right)

plt.show()
