"""What every page shows its results with."""
