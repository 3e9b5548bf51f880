"""The search for a global optimum, which joins intervals, local methods and engines."""
