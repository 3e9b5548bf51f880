"""Native solvers, each behind a thin adapter. They only propose points and multipliers, which the check judges."""
