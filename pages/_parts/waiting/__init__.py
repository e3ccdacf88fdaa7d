"""Parts of the Waiting and staffing page."""
