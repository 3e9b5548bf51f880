"""The same formulas with some of their nodes replaced by others."""

from collections.abc import Mapping, Sequence

from .graph import Graph


def substituted(graph: Graph, roots: Sequence[int], replacements: Mapping[int, int]) -> list[int]:
    copies = dict(replacements)
    for node in graph.reachable(roots):
        args = graph.args[node]
        if node not in copies and not copies.keys().isdisjoint(args):
            copies[node] = graph.apply(graph.ops[node], *[copies.get(each, each) for each in args])
    return [copies.get(root, root) for root in roots]
