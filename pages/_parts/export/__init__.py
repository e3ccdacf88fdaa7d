"""What a whole page gives to take away."""
