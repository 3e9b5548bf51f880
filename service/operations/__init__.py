"""One module a route: a request model in, an answer out. All of it runs in a worker."""
