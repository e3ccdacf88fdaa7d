"""A log as days of slots: its usual day, its replay, and the check of a model against its waits."""
