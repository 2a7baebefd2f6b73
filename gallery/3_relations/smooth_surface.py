"""
How do two predictors act together?
===================================

Figure 1 of Wilcox and Earleywine (2005), on the air quality data because theirs are not public.
Ozone is high only where it is both hot and calm. Nothing is drawn where there were no such days.
"""

import matplotlib.pyplot as plt

import robustviz as rv

air = rv.datasets.load("airquality").dropna(subset="Ozone")
fit = rv.smooth(air, x=["Temp", "Wind"], y="Ozone", method="loess", robust=True)

fig = plt.figure(figsize=(11, 4.6), layout="constrained")
left, right = fig.add_gridspec(1, 2, width_ratios=[1.3, 1])
rv.plot_surface(fit, ax=fig.add_subplot(left, projection="3d"))
rv.plot_surface(fit, ax=fig.add_subplot(right))

plt.show()
