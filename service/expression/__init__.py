"""Text to graph, graph to derivatives, and the evaluators and printers of a graph."""
