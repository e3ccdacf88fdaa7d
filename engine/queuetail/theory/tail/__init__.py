"""What the far tail looks like: where c comes from, and the asymptote where there is none."""
