"""The `lowpoint` command."""

from .main import main

__all__ = ["main"]
