"""Parts of the finite day page."""
