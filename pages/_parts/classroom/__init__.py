"""Parts of the classroom's pages alone."""
