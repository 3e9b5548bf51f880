"""The contract: request models, answer shapes, routes, limits and errors."""
