"""Parts of the Tail page alone."""
