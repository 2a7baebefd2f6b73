"""Figures. Each draws a result; none computes a statistic."""
