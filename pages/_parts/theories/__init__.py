"""Parts of the Theories page alone."""
