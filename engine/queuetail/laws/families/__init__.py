"""The laws themselves. Those that share their mathematics share a file."""
