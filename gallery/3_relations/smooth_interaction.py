"""
Does one predictor change the effect of the other?
==================================================

Figures 2 and 3 of Wilcox and Earleywine (2005), on the air quality data. Without interaction the
additive model's residual surface would be flat (left), and the curves would be parallel, both at
the quartiles of the wind (middle) and on either side of its median (right). Wind seems to
lower ozone more on warm days than on cool ones, but the test falls just short of showing that.
"""

import matplotlib.pyplot as plt

import robustviz as rv

air = rv.datasets.load("airquality").dropna(subset="Ozone")
test = rv.interaction_test(air, x=["Temp", "Wind"], y="Ozone")
print(test)

fig, axes = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
rv.plot_residual_surface(test, ax=axes[0])
rv.plot_conditional_smooths(air, x="Temp", y="Ozone", given="Wind", ax=axes[1])
rv.plot_conditional_smooths(air, x="Temp", y="Ozone", given="Wind", split="median", ax=axes[2])

plt.show()
