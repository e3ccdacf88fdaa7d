"""Parts of the G/M/1 page."""
