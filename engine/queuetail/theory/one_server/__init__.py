"""One server, exactly: the M/G/1 recursion and what uses it, and G/M/1."""
