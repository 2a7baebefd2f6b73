"""
Where does it rise?
===================

Ozone against temperature in New York. The curve (left) is nearly level on cool days, and then
climbs. Its slope (right) is drawn thick where the simultaneous band is clear of zero, and the
printed summary names that stretch in degrees.
"""

import matplotlib.pyplot as plt

import robustviz as rv

air = rv.datasets.load("airquality").dropna(subset="Ozone")
fit = rv.smooth(air, x="Temp", y="Ozone")
print(fit)

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
rv.plot_smooth(fit, ax=left)
rv.plot_slope(fit, ax=right)

plt.show()
