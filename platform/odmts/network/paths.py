"""The time and the length of the quickest path between every two stops."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from odmts.arrays import Floats, Ints
from odmts.network.arcs import Arcs, contract

LABELS_AT_ONCE = 100_000  # sources times nodes; a batch this small stays in the processor's cache


def quickest_paths(arcs: Arcs, stop_nodes: Ints) -> tuple[Floats, Floats]:
    """Seconds and km from each of `stop_nodes` (rows) to each (columns)."""
    arcs, stop_nodes = contract(arcs, stop_nodes)
    nodes = int(np.concatenate([arcs.tail, arcs.head, stop_nodes]).max(initial=0)) + 1
    ends = (arcs.tail.astype(np.int32), arcs.head.astype(np.int32))
    times = csr_array((arcs.time_s, ends), shape=(nodes, nodes))
    lengths = csr_array((arcs.length_km, ends), shape=(nodes, nodes))

    time_s, distance_km = (np.empty((len(stop_nodes), len(stop_nodes))) for _ in range(2))
    batch = max(8, LABELS_AT_ONCE // nodes)
    for first in range(0, len(stop_nodes), batch):
        rows = slice(first, first + batch)
        seconds, parents = dijkstra(times, indices=stop_nodes[rows], return_predecessors=True)
        time_s[rows] = seconds[:, stop_nodes]
        distance_km[rows] = _lengths_from_roots(parents, lengths)[:, stop_nodes]
    return time_s, distance_km


def _lengths_from_roots(parents: Ints, lengths: csr_array) -> Floats:
    """Add up each node's way to the root of its tree (a row), doubling the reach at every step."""
    trees, nodes = parents.shape
    itself = np.broadcast_to(np.arange(nodes, dtype=parents.dtype), parents.shape)
    parents = np.where(parents < 0, itself, parents)
    km: Floats = lengths[parents.ravel(), itself.ravel()]
    ancestor = (parents + nodes * np.arange(trees)[:, None]).ravel()
    while not np.array_equal(further := ancestor.take(ancestor), ancestor):
        km += km.take(ancestor)
        ancestor = further
    return km.reshape(trees, nodes)
