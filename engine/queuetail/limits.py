"""The sizes beyond which a request is refused at once."""

MAX_SERVERS = 10_000
MAX_J = 100_000
MAX_PAGE_CUSTOMERS = 10**9
MAX_CUSTOMERS = 10**13
MAX_WORKERS = 1_024
MAX_PHASES = 100
MAX_IMPATIENT_LINE = 10**6  # on average, in an overloaded queue

# Times and rates stay where their squares fit in a double.
MAX_MAGNITUDE = 1e100
MIN_LOAD = 1e-50
# Nearer to 1 than this, the rounding of ρ itself decides the answer.
MAX_LOAD = 1 - 1e-12
