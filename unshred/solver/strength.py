"""How firmly each join is held, once the joins round it are counted too.

A join that alone holds two parts together is as strong as its own evidence. In a mesh the joins share the load, and
their strength is the least evidence that would have to be wrong for each further part that the mesh fell into.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from unshred.units import Array

TREES = 60
FEWEST = 4  # trees that a join must be in, for its own load to tell its strength
STEP = 0.05  # share to which the strength of the others is known


def strengths(pairs: Array, evidence: Array) -> Array:
    """Return the strength of joins between (n, 2) numbered parts, each with evidence above 0.

    Spanning trees are laid over the joins, each by those that bear least for their evidence (Thorup's tree packing).
    """
    if not len(pairs):
        return evidence
    pairs = np.unique(pairs, return_inverse=True)[1].reshape(-1, 2)
    links, which = np.unique(np.sort(pairs, axis=1), axis=0, return_inverse=True)
    evidence, load = np.bincount(which, evidence), np.zeros(len(links))
    graph = _graph(links, evidence, links.max() + 1)  # its data is in the order of `links`, since those are sorted
    for _ in range(TREES):
        order = _ascending((load + 0.5) / evidence)
        graph.data[order] = np.arange(1, len(order) + 1)
        load[order[minimum_spanning_tree(graph).data.astype(int) - 1]] += 1
    own = np.where(load >= FEWEST, TREES * evidence / load.clip(min=1), 0)
    # A join that bears next to nothing is as firm as the firmest way round it.
    found, levels = own.copy(), np.unique(np.exp(STEP * np.floor(np.log(own[own > 0]) / STEP)))
    for level in levels:
        found[(own == 0) & hold_together(links, own >= level)] = level
    return found[which]


def hold_together(pairs: Array, kept: Array) -> Array:
    """Return for each pair whether the `kept` ones link it, directly or by a way round."""
    return np.equal(*components(pairs[kept], pairs.max(initial=0) + 1)[pairs.T])


def components(pairs: Array, count: int) -> Array:
    """Return for each of `count` things the number of the part that these (n, 2) links put it in."""
    return connected_components(_graph(pairs, np.ones(len(pairs)), count), directed=False)[1]


def _ascending(values: Array) -> Array:
    """Return the order of positive values, with ties by place. Sorting numbers is far quicker than a stable argsort."""
    places = 2 ** len(values).bit_length() - 1  # these last bits of each value make way for its place
    return np.sort(values.view(np.int64) & ~places | np.arange(len(values))) & places


def _graph(pairs: Array, weights: Array, count: int) -> csr_array:
    return csr_array((weights, pairs.T.astype(np.int32)), shape=(count, count))
