"""Scores from the subject: each cell beside the same subject's values at other times."""
