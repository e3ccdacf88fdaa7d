"""The N-policy exactly, for any law, and the F-policy as its mirror image.

A busy period that starts with i customers is i ordinary ones stacked up: the one that stands on m waiting customers
has the room K − m. Let u_m be the chance that more than m are present at the start: 1 below N, and q^(m−N+1) from N
on, with q = λ/(λ + γ). It is also the time that a cycle spends off at m. With r and T from `passages`, a cycle spends

    off at n < K:  u_n                  on at n < K:  Σ_(m<n) u_m r_(n−m)
    off at K:      u_(K−1) λ/γ          on at K:      Σ_(m<K) u_m T_(K−m)

mean gaps between arrivals. Nothing is subtracted. Under the F-policy the free places K − n follow these rules, with
N = K − F: services bring them, and arrivals take them away (Kuo, Wang and Pearn).
"""

from queuetail.models.policies import NPolicy, Policy
from queuetail.theory.policies import finite, unlimited
from queuetail.theory.policies.solution import PolicySolution


def solve(policy: Policy, max_j: int) -> PolicySolution:
    if not isinstance(policy, NPolicy):
        return finite.solve_f_policy(policy)
    if policy.capacity is None:
        return unlimited.solve(policy, max_j)
    return finite.solve_n_policy(policy, policy.capacity)


__all__ = ["PolicySolution", "solve"]
