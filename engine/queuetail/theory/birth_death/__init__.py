"""Chains that move one level up or down: M/M/s, any table of rates, and servers that join a long queue."""
