"""Special functions and quadrature in logarithms, right where the values themselves would underflow."""
