"""What distances look like under a reference distribution: envelopes, tests and cutoffs."""
