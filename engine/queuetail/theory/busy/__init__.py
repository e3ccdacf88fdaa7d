"""The busy period: its moments, and its law where that is known."""
