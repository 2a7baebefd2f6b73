"""
Which rows break the relations between the variables?
=====================================================

Five satellite bands of 38 pixels lie close to a plane. The first panel ranks each pixel's squared
distance from the robust plane; the others show in which of the last components it departs. In the
outlier map, pixels at the top lie off the plane, and those at the right lie far out within it. The
bars split the largest residual among the variables.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.pca_residuals(rv.datasets.load("bushfire"), n_last=3, scale=True, estimator="mcd")
print(result)
rv.plot_pca_residuals(result)

fig, axes = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
rv.plot_outlier_map(result, ax=axes[0])
rv.plot_contributions(result, ax=axes[1])

plt.show()
