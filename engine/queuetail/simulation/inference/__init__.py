"""What can be concluded from a run: its intervals, and tests of its ratios."""
