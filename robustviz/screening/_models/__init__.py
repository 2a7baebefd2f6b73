"""Scores from the row itself: how surprising each cell is, given the row's other cells."""
