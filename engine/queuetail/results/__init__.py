"""What `solve` and `simulate` return, in one vocabulary. It knows nothing of how they got there."""
