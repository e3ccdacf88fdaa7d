"""Sizing a system, and its cheapest settings."""
