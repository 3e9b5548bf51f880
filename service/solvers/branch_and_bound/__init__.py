"""Searches over boxes with interval arithmetic: the global minimum, and every local one."""
