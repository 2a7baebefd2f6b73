"""
Do the same subjects change between conditions?
===============================================

A jaw measurement of 27 children at four ages. The skipped mean leaves out the children whose
changes are odd, although their values are not (dashed). The point of no difference lies far
outside the bootstrap cloud.
"""

import matplotlib.pyplot as plt

import robustviz as rv

result = rv.within_anova(rv.datasets.load("orthodont"), subject="subject")
print(result)

fig, axes = plt.subplots(1, 2, figsize=(9.5, 4), layout="constrained")
rv.plot_profiles(result, ax=axes[0]).set_ylabel("Distance (mm)")
rv.plot_bootstrap_cloud(result, ax=axes[1])

plt.show()
