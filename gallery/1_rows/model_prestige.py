"""
Which occupations does the model miss?
======================================

Income and prestige are fitted robustly to education and the type of occupation. The gamma plot
sizes up each row's two residuals together. The other panels say which response is off: a few
occupations earn far more than their education predicts, while their prestige is as expected.
"""

import matplotlib.pyplot as plt

import robustviz as rv

prestige = rv.datasets.load("prestige").dropna()
result = rv.model_residuals(
    prestige, y=["income", "prestige"], x=["education", "type"], fit="robust", labels="occupation"
)
print(result)
rv.plot_model_residuals(result, against=["education", "type"])

plt.show()
