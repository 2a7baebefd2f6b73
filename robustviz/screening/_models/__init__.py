"""Scores from the row itself: how surprising each cell is, given the row's other cells.

- `by_group` decides which rows share a model, and has each model fitted.
- `mixture_model` is the usual model, which `training` fits. Its `density` pools t mixtures
  (`mixture`, fitted by `mixture_fit`) on up to three choices of the columns' scales (`scaling`).
- `wide` is the model for a wide or nearly collinear table: a few robust principal components.
- `calibration` turns either model's statistics into scores.
- `rarity` is a second score, of how far a row lies from the bulk.
"""
