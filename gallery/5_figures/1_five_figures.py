"""
How do I put several plots in one figure?
=========================================

The five main figures, on real data. A plot of one panel takes ``ax=``, and one of several takes
``fig=``. (a) Four giant stars lift the ordered distances out of a normal sample's band. (b) Two
occupations earn more than a gamma distribution of incomes allows. (c) Clusters of satellite pixels
lie off the plane of the others. (d, e) Ozone is high on hot, calm days.
"""

import matplotlib.pyplot as plt

import robustviz as rv

stars = rv.datasets.load("stars")
prestige = rv.datasets.load("prestige").set_index("occupation")
bushfire = rv.datasets.load("bushfire")
air = rv.datasets.load("airquality").dropna(subset="Ozone")

fig = plt.figure(figsize=(9, 8.4), layout="constrained")
top, c, bottom = fig.subfigures(3, height_ratios=[1, 1.1, 1], hspace=0.03)
a, b = top.subfigures(1, 2)
d, e = bottom.subfigures(1, 2)

rv.plot_omd(stars, ax=a.subplots())
rv.plot_gamma(prestige["income"], ax=b.subplots())
rv.plot_pca_residuals(bushfire, estimator="robpca", fig=c)
rv.plot_surface(air, x=["Temp", "Wind"], y="Ozone", ax=d.subplots())
rv.plot_conditional_smooths(air, x="Temp", y="Ozone", given="Wind", at=[6, 14], ax=e.subplots())

titles = {
    a: "a  OMD envelope: stars",
    b: "b  Gamma plot: occupations",
    c: "c  PCA residuals: satellite pixels",
    d: "d  Surface: New York's air",
    e: "e  Conditional smooths: New York's air",
}
for part, title in titles.items():
    part.suptitle(title, x=0.005, ha="left", fontsize="medium", fontweight="bold")

plt.show()
