"""Native solvers, each behind a thin adapter. They only propose points and multipliers, which the check judges."""

# POUNCE takes these from nowhere else: no log, and one thread, so that its answers repeat.
ENVIRONMENT = {"RUST_LOG": "off", "RAYON_NUM_THREADS": "1"}
