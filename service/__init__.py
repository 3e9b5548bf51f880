"""Lowpoint: a formula in, a checked minimum out."""

__version__ = "0.1.0"
