"""Rows too far out for normal data: robust distances, Wilks's test, and per-row statistics."""
