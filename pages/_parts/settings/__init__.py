"""What the user sets: controls, and the link that holds them."""
