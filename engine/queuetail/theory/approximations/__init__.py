"""The formulas that people use for M/G/s. Their error is not known."""
