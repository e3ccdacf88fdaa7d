"""Parts of the Control page alone."""
