"""From scores to explanations: the cells to blame, the reasons, and the views of a row."""
