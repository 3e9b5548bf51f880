"""Numerics: the methods, the driver that runs them, and the check that judges them. No HTTP and no pydantic."""
