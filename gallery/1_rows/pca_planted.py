"""
In which component does an outlier show?
========================================

Generated data, after examples 5 and 6 of Gnanadesikan and Kettenring (1972). Row 0 is pushed off
the plane that the others lie near. A small push shows only in the last component. A larger one
turns the components toward itself, and moves to the second and then the first. So look at both
ends, or use a robust estimator.
"""

import matplotlib.pyplot as plt

import robustviz as rv

clean = rv.datasets.make_normal(25, k=3) * [3, 1, 0.1]

fig, grid = plt.subplots(3, 3, figsize=(9, 7.5), layout="constrained")
for axes, push in zip(grid, [1.2, 9, 40], strict=True):
    data = clean.copy()
    data.loc[0, "x3"] += push
    result = rv.pca_residuals(data)
    for component, ax in enumerate(axes, 1):
        rv.plot_probability(result.probability(component), n_labels=1, ax=ax)
    axes[1].set_title(f"Pushed by {push}")

plt.show()
