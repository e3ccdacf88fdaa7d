"""Parts of the Birth–death page."""
