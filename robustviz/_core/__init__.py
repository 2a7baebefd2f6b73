"""What every analysis shares: input rules, errors, linear algebra and batching."""
