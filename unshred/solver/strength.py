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
    pairs = np.sort(np.unique(pairs, return_inverse=True)[1].reshape(-1, 2), axis=1)
    _, first, which = np.unique(pairs @ (2**32, 1), return_index=True, return_inverse=True)
    links = pairs[first]
    evidence = np.bincount(which, evidence)
    part, load = components(links, links.max() + 1), np.full(len(links), float(TREES))
    # A part with no loop, such as a page of whole strips, is its own only tree.
    looped = (np.bincount(part[links[:, 0]]) >= np.bincount(part))[part[links[:, 0]]]
    if looped.any():
        load[looped] = _loads(links[looped], evidence[looped])
    own = np.where(load >= FEWEST, TREES * evidence / load.clip(min=1), 0)
    return _or_by_a_way_round(links, own)[which]


def _loads(links: Array, evidence: Array) -> Array:
    """Return for each link how many of the trees it is in."""
    # Each link is a node with two edges, and is in the tree if both are. So they reach SciPy sorted, which is quick.
    count, nodes = len(links), len(links) + links.max() + 1
    starts, load = (2 * np.arange(nodes + 1, dtype=np.int32)).clip(max=2 * count), np.zeros(count)
    ranks, ends = np.arange(1.0, 2 * count + 1), (count + links).astype(np.int32)
    for _ in range(TREES):
        order = _ascending((load + 0.5) / evidence)
        tree = minimum_spanning_tree(csr_array((ranks, ends.take(order, axis=0).ravel(), starts), shape=(nodes, nodes)))
        load[order] += np.diff(tree.indptr[: count + 1]) == 2
    return load


def _or_by_a_way_round(links: Array, own: Array) -> Array:
    """Return the strengths, with that of the firmest way round for each link that bears too little to have its own."""
    found, left = own.copy(), np.arange(len(own))
    for level in np.unique(np.exp(STEP * np.floor(np.log(own[own > 0]) / STEP)))[::-1]:
        if own[left].all():
            break
        links = components(links[own[left] >= level], links.max() + 1)[links]
        apart = links[:, 0] != links[:, 1]
        found[left[~apart & (own[left] == 0)]] = level
        left, links = left[apart], links[apart]
    return found


def hold_together(pairs: Array, kept: Array) -> Array:
    """Return for each pair whether the `kept` ones link it, directly or by a way round."""
    return np.equal(*components(pairs[kept], pairs.max(initial=0) + 1)[pairs.T])


def components(pairs: Array, count: int) -> Array:
    """Return for each of `count` things the number of the part that these (n, 2) links put it in."""
    graph = csr_array((np.ones(len(pairs)), pairs.T.astype(np.int32)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def _ascending(values: Array) -> Array:
    """Return the order of positive values, with ties by place. Sorting numbers is far quicker than a stable argsort."""
    places = 2 ** len(values).bit_length() - 1  # these last bits of each value make way for its place
    return np.sort(values.view(np.int64) & ~places | np.arange(len(values))) & places
