import mpmath
from hypothesis import HealthCheck, settings

mpmath.mp.dps = 30

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")
