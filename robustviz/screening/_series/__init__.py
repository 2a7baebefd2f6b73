"""Scores from the subject: each cell beside the same subject's values at other times.

- `panel` reads the subjects and the times, and allows for what is usual for each subject.
- `series_model` scores each row by its worst spike, which `spikes` measures in one column.
- `panel_hint` notices a table that looks like a panel, where no subject or time was given.
"""
