"""Reading users' files, and fitting laws to what they hold."""
