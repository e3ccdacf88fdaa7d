"""Computing for a page: what is kept, and what runs in the background."""
