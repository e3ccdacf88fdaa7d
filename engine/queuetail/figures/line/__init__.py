"""The figures that any model with a line has: π, its ratio, and the tail of a time."""
