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

fig = plt.figure(figsize=(10, 4.2), layout="constrained")
rv.plot_surface(fit, ax=fig.add_subplot(1, 2, 1, projection="3d"))
rv.plot_surface(fit, ax=fig.add_subplot(1, 2, 2))

plt.show()
