"""Files to frames, and output that is written whole and never over the input."""
