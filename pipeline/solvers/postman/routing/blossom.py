"""The lightest perfect matching of a sparse graph, by Edmonds' blossom algorithm.

A tree of alternating paths grows from each unmatched vertex, all at the same pace. As time passes, the duals of a
tree's outer blossoms rise and those of its inner blossoms fall. A heap holds the times at which an edge becomes tight
or an inner blossom's dual reaches 0. Duals are integers and stay feasible, so the matching is exactly the lightest.

Edge ``k`` has the halves ``2k`` and ``2k + 1``. Half ``h`` leads from ``ends[h]`` to ``ends[h ^ 1]``.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline.arrays import Bools, Ints, group_by
from pipeline.kernels import kernel

_NONE = -1
# Numba would compile a function again for each plain int that it is passed.
_INNER, _IDLE, _OUTER = np.array([-1, 0, 1], dtype=np.int64)
_BLOSSOM_FIELDS = (
    "rate",  # _INNER, _IDLE or _OUTER, which is also how fast its dual changes
    "dual",  # as it would be at time 0, at this rate
    "nested_dual",  # the duals of its largest child, that child's largest, and so on
    "mate",  # the matched half that leaves it
    "to_root",  # for an inner blossom, the half to its parent in the tree
    "tree",
    "next_in_tree",
    "previous_in_tree",
    "size",
    "first_vertex",
    "last_vertex",
    "largest_child",
    "sibling",  # the next child in its parent's cycle, or the next spare record
    "to_sibling",
    "to_previous",
    "visit",
)
_VERTEX_FIELDS = (
    "dual",  # the sum of its blossoms' duals, less the outermost's ``dual`` and ``nested_dual``
    "anchor",  # the first vertex of its outermost blossom
    "outermost",  # for an anchor, that blossom
    "next_vertex",
)
_Records = NDArray[Any]
_Events = list[tuple[int, int]]
"""A heap of times, each with an edge's half or the complement of a blossom."""


class _EdgeLists(NamedTuple):
    """The halves out of vertex ``v`` are ``leaving[first[v] : first[v + 1]]``."""

    first: Ints
    leaving: Ints
    ends: Ints
    weight: Ints


def lightest_matching(ends: Ints, weight: Ints, n_vertices: int) -> Bools:
    """Mark the edges of the lightest perfect matching. Raises a ValueError if there is none.

    >>> lightest_matching(np.array([0, 1, 1, 2, 2, 3, 3, 0]), np.array([2, 1, 2, 5]), 4).tolist()
    [True, False, True, False]
    """
    # The vertices come first, then spare records for larger blossoms, then the head of each tree's list.
    blossoms = np.zeros(3 * n_vertices, dtype=[(name, np.int64) for name in _BLOSSOM_FIELDS])
    vertices = np.zeros(n_vertices, dtype=[(name, np.int64) for name in _VERTEX_FIELDS])
    own = vertices["anchor"] = vertices["outermost"] = np.arange(n_vertices)
    blossoms["first_vertex"][own] = blossoms["last_vertex"][own] = own
    blossoms["next_in_tree"] = blossoms["previous_in_tree"] = np.arange(len(blossoms))
    blossoms["sibling"] = np.arange(len(blossoms)) + 1
    blossoms["size"], blossoms["mate"], blossoms["visit"] = 1, _NONE, _NONE
    # With even weights, two outer blossoms always meet at a whole time.
    if not _match(blossoms, vertices, _EdgeLists(*group_by(ends, n_vertices), ends, 2 * weight)):
        raise ValueError("The graph has no perfect matching.")
    matched = np.zeros(len(weight), dtype=np.bool_)
    matched[blossoms["mate"][own] // 2] = True
    return matched


@kernel
def _match(blossoms: _Records, vertices: _Records, edges: _EdgeLists) -> bool:
    """Give each vertex its ``mate``, and tell whether that was possible."""
    n_vertices, ends = len(vertices), edges.ends
    events = [(0, 0) for _ in range(0)]
    unmatched, spare, now, step = n_vertices, n_vertices, 0, 0
    for vertex in range(n_vertices):
        _set_rate(blossoms, vertex, _OUTER, 2 * n_vertices + vertex, now)
    for vertex in range(n_vertices):
        _schedule(blossoms, vertices, edges, events, vertex)
    while unmatched and events:
        now, half = heappop(events)
        step += 1
        if half < 0:
            if blossoms[~half].rate == _INNER and blossoms[~half].dual == now:
                _expand(blossoms, vertices, edges, events, ~half, now)
                blossoms[~half].sibling, spare = spare, ~half
            continue
        # An event is left in the heap when a rate falls, so it may now be due later, or never.
        due = _tight_at(blossoms, vertices, edges, half)
        if due != now:
            if due > now:
                heappush(events, (due, half))
            continue
        if blossoms[_outermost(vertices, ends[half])].rate != _OUTER:
            half ^= 1
        near, far = _outermost(vertices, ends[half]), _outermost(vertices, ends[half ^ 1])
        if blossoms[far].rate == _IDLE:
            blossoms[far].to_root = half ^ 1
            mate = _outermost(vertices, ends[blossoms[far].mate ^ 1])
            for member, rate in ((far, _INNER), (mate, _OUTER)):
                _set_rate(blossoms, member, rate, blossoms[near].tree, now)
            for member in (far, mate):
                _schedule(blossoms, vertices, edges, events, member)
        elif blossoms[near].tree == blossoms[far].tree:
            new, spare = spare, blossoms[spare].sibling
            _shrink(blossoms, vertices, edges, events, new, half, now, step)
        else:
            _augment(blossoms, vertices, edges, events, half, now)
            unmatched -= 2
    if unmatched:
        return False
    for vertex in range(n_vertices):
        while _outermost(vertices, vertex) != vertex:
            _open(blossoms, vertices, ends, _outermost(vertices, vertex))
    return True


@kernel
def _outermost(vertices: _Records, vertex: int) -> Any:
    return vertices[vertices[vertex].anchor].outermost


@kernel
def _tight_at(blossoms: _Records, vertices: _Records, edges: _EdgeLists, half: int) -> Any:
    """Return when an edge's slack reaches 0 at today's rates, or ``_NONE`` if it is not falling."""
    tail, head = edges.ends[half], edges.ends[half ^ 1]
    near, far = blossoms[_outermost(vertices, tail)], blossoms[_outermost(vertices, head)]
    if near.rate + far.rate <= 0 or vertices[tail].anchor == vertices[head].anchor:
        return _NONE
    duals = vertices[tail].dual + near.nested_dual + near.dual + vertices[head].dual + far.nested_dual + far.dual
    return (edges.weight[half // 2] - duals) // (near.rate + far.rate)


@kernel
def _set_rate(blossoms: _Records, index: int, rate: int, tree: int, now: int) -> None:
    """Change a blossom's rate, and move it to the list of ``tree``, or to none if it is to be idle."""
    blossom = blossoms[index]
    blossom.dual += (blossom.rate - rate) * now
    blossom.rate, blossom.tree = rate, tree
    blossoms[blossom.previous_in_tree].next_in_tree = blossom.next_in_tree
    blossoms[blossom.next_in_tree].previous_in_tree = blossom.previous_in_tree
    blossom.next_in_tree = blossom.previous_in_tree = index
    if rate != _IDLE:
        blossom.previous_in_tree, blossom.next_in_tree = tree, blossoms[tree].next_in_tree
        blossoms[blossom.next_in_tree].previous_in_tree = index
        blossoms[tree].next_in_tree = index


@kernel
def _schedule(blossoms: _Records, vertices: _Records, edges: _EdgeLists, events: _Events, index: int) -> None:
    """Add the events that follow from a blossom's new rate."""
    blossom = blossoms[index]
    if blossom.rate == _INNER:
        if blossom.size > 1:
            heappush(events, (blossom.dual, ~index))
        return
    vertex = blossom.first_vertex
    for _ in range(blossom.size):
        for slot in range(edges.first[vertex], edges.first[vertex + 1]):
            due = _tight_at(blossoms, vertices, edges, edges.leaving[slot])
            if due != _NONE:
                heappush(events, (due, edges.leaving[slot]))
        vertex = vertices[vertex].next_vertex


@kernel
def _augment(blossoms: _Records, vertices: _Records, edges: _EdgeLists, events: _Events, half: int, now: int) -> None:
    """Match along the path between the roots of the two trees that an edge joins, and break both trees up."""
    were_inner = [0 for _ in range(0)]
    for matched in (half, half ^ 1):
        outer = blossoms[_outermost(vertices, edges.ends[matched])]
        while outer.mate != _NONE:
            inner = blossoms[_outermost(vertices, edges.ends[outer.mate ^ 1])]
            outer.mate, inner.mate, matched = matched, inner.to_root, inner.to_root ^ 1
            outer = blossoms[_outermost(vertices, edges.ends[matched])]
        outer.mate, tree = matched, outer.tree
        while blossoms[tree].next_in_tree != tree:
            member = blossoms[tree].next_in_tree
            if blossoms[member].rate == _INNER:
                were_inner.append(member)
            _set_rate(blossoms, member, _IDLE, tree, now)
    for member in were_inner:
        _schedule(blossoms, vertices, edges, events, member)


@kernel
def _shrink(
    blossoms: _Records, vertices: _Records, edges: _EdgeLists, events: _Events, new: int, half: int, now: int, step: int
) -> None:
    """Make the blossom ``new`` from the odd cycle that an edge closes within a tree."""
    ends = edges.ends
    # Climb from both ends in turn, until one reaches a blossom that the other has visited.
    base, other = _outermost(vertices, ends[half]), _outermost(vertices, ends[half ^ 1])
    while base == _NONE or blossoms[base].visit != step:
        if base != _NONE:
            blossoms[base].visit, rising = step, _rising(blossoms, base)
            base = _NONE if rising == _NONE else _outermost(vertices, ends[rising ^ 1])
        base, other = other, base
    cycle = [half]
    for side in range(2):
        child = _outermost(vertices, ends[half ^ side])
        while child != base:
            rising = _rising(blossoms, child)
            cycle.append(rising if side else rising ^ 1)
            child = _outermost(vertices, ends[rising ^ 1])
    tree, largest = blossoms[base].tree, base
    children = [_outermost(vertices, ends[onward]) for onward in cycle]
    were_inner = [child for child in children if blossoms[child].rate == _INNER]
    for onward in cycle:
        child, sibling = _outermost(vertices, ends[onward]), _outermost(vertices, ends[onward ^ 1])
        blossoms[child].sibling, blossoms[child].to_sibling, blossoms[sibling].to_previous = sibling, onward, onward ^ 1
        largest = child if blossoms[child].size > blossoms[largest].size else largest
        _set_rate(blossoms, child, _IDLE, tree, now)
    # The vertices of the largest child keep their anchor, so each vertex is relabelled O(log n) times in a nest.
    blossom, kept = blossoms[new], blossoms[largest]
    blossom.first_vertex, blossom.last_vertex, blossom.size = kept.first_vertex, kept.last_vertex, kept.size
    blossom.dual, blossom.nested_dual = 0, kept.nested_dual + kept.dual
    blossom.largest_child, blossom.mate = largest, blossoms[base].mate
    vertices[blossom.first_vertex].outermost = new
    for child in children:
        if child != largest:
            part = blossoms[child]
            _relabel(vertices, part, blossom.first_vertex, part.nested_dual + part.dual - blossom.nested_dual)
            vertices[blossom.last_vertex].next_vertex, blossom.last_vertex = part.first_vertex, part.last_vertex
            blossom.size += part.size
    _set_rate(blossoms, new, _OUTER, tree, now)
    for child in were_inner:
        _schedule(blossoms, vertices, edges, events, child)


@kernel
def _rising(blossoms: _Records, index: int) -> Any:
    """Return the half from a blossom to its parent in the tree, or ``_NONE`` at the root."""
    return blossoms[index].mate if blossoms[index].rate == _OUTER else blossoms[index].to_root


@kernel
def _relabel(vertices: _Records, blossom: Any, anchor: int, change: int) -> None:
    """Give a blossom's vertices a new anchor, and add ``change`` to their duals."""
    vertex = blossom.first_vertex
    for _ in range(blossom.size):
        vertices[vertex].anchor = anchor
        vertices[vertex].dual += change
        vertex = vertices[vertex].next_vertex


@kernel
def _open(blossoms: _Records, vertices: _Records, ends: Ints, index: int) -> Any:
    """Make a blossom's children outermost, and match them in pairs. Returns the child that takes its mate."""
    blossom = blossoms[index]
    vertices[blossom.first_vertex].outermost = blossom.largest_child
    child = blossoms[blossom.largest_child].sibling
    while child != blossom.largest_child:
        part = blossoms[child]
        _relabel(vertices, part, part.first_vertex, blossom.nested_dual - part.nested_dual - part.dual)
        vertices[part.first_vertex].outermost = child
        child = part.sibling
    base = _outermost(vertices, ends[blossom.mate])
    blossoms[base].mate, child = blossom.mate, blossoms[base].sibling
    while child != base:
        part, partner = blossoms[child], blossoms[blossoms[child].sibling]
        part.mate, partner.mate, child = part.to_sibling, part.to_sibling ^ 1, partner.sibling
    return base


@kernel
def _expand(blossoms: _Records, vertices: _Records, edges: _EdgeLists, events: _Events, index: int, now: int) -> None:
    """Replace an inner blossom whose dual is 0 by its children. Those on the even way round stay in the tree."""
    ends, tree, to_root = edges.ends, blossoms[index].tree, blossoms[index].to_root
    _set_rate(blossoms, index, _IDLE, tree, now)
    base = _open(blossoms, vertices, ends, index)
    while True:
        inner = _outermost(vertices, ends[to_root])
        blossoms[inner].to_root = to_root
        _set_rate(blossoms, inner, _INNER, tree, now)
        if inner == base:
            break
        outer = _outermost(vertices, ends[blossoms[inner].mate ^ 1])
        _set_rate(blossoms, outer, _OUTER, tree, now)
        part = blossoms[outer]
        to_root = (part.to_sibling if part.mate == part.to_previous else part.to_previous) ^ 1
    child = base
    while True:
        _schedule(blossoms, vertices, edges, events, child)
        child = blossoms[child].sibling
        if child == base:
            break
