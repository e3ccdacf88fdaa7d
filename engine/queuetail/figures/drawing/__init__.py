"""What figures are made of. Nothing here knows which figure it is part of."""
