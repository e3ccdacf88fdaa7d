"""Parts of the Plan a day page alone."""
