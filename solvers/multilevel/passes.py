"""Passes over one level of sites: splitting each site above, and improving windows of sites."""

from solvers.multilevel.bench import (
    Bench,
    Layout,
    choose_linked,
    choose_parts,
    close_window,
    open_window,
)
from solvers.multilevel.coarsening import coarsen
from solvers.multilevel.refinement import anneal, rebalance, strength
from solvers.multilevel.window import Window, fill_costs, window_cost
from solvers.native.arrays import fill
from solvers.native.compilation import Scalars, inline, kernel, subroutine
from solvers.native.random import Random, below, uniform
from solvers.native.search import has_budget

_SPLIT_VERTICES = 16  # a site, in the coarsest layer
_MELTING, _LEAST_HEAT = 0.2, 0.04
_FINER_SWEEPS = 0.3  # of the coarsest layer's
_LONGEST_ANNEAL = 20_000_000  # visits to a vertex, so that a step stays short
_STRIDE = 1_000_003  # a prime above any count of sites, so it reaches each once


@subroutine
def _refine(window: Window, top: int, hot: float, warm: float, sweeps: int, random: Random) -> int:
    """Anneal the top layer from `hot`, and each finer one from `warm`. Returns the work."""
    first, work = window.first, 0
    for layer in range(top, -1, -1):
        heat, count = hot, sweeps
        if layer < top:
            heat, count = warm, 4 + int(sweeps * _FINER_SWEEPS)
            for vertex in range(first[layer], first[layer + 1]):
                window.site[vertex] = window.site[window.coarser[vertex]]
        count = min(count, _LONGEST_ANNEAL // (first[layer + 1] - first[layer]))
        work += fill_costs(window, layer) + anneal(window, layer, heat, count, random)
    return int(work + rebalance(window))


@inline
def _count(window: Window, ledger: Scalars) -> None:
    ledger.evaluations += window.status.evaluations
    ledger.moves += window.status.moves
    window.status.evaluations, window.status.moves = 0, 0


@inline
def _is_new(bench: Bench, layout: Layout, level: int, site: int) -> bool:
    """Whether so many of a site's facilities are new to it that their order means nothing."""
    sites, newcomers = bench.sites, 0
    for location in sites.order[sites.begin[site] : sites.end[site]]:
        newcomers += sites.containing[level, layout.origin[layout.holder[location]]] != site
    return bool(4 * newcomers > sites.end[site] - sites.begin[site])


@inline
def _is_choice(window: Window) -> bool:
    return bool(strength(window, 0) * window.status.nearest > 1e-30)


@kernel
def split_sites(bench: Bench, layout: Layout, random: Random, ledger: Scalars) -> bool:
    """Share out the facilities of each site above among its parts. Returns whether done."""
    status, window, sites = layout.status, bench.window, bench.sites
    level = status.level
    while sites.first[level - 1] + status.cursor < sites.first[level]:
        if not has_budget(ledger):
            return False
        whole = sites.first[level - 1] + status.cursor
        status.cursor += 1
        choose_parts(bench, level, whole)
        ledger.work += 20 + 3 * (sites.end[whole] - sites.begin[whole])
        parts = window.status.sites
        if parts < 2 or not (status.afresh or _is_new(bench, layout, level - 1, whole)):
            continue
        ledger.work += open_window(bench, layout, level, whole if status.afresh else len(sites.end))
        if _is_choice(window):
            fill(window.site[: window.first[1]], 0)
            top, work = coarsen(window, parts * _SPLIT_VERTICES, random)
            for vertex in range(window.first[top], window.first[top + 1]):
                window.site[vertex] = below(random, parts)
            hot = _MELTING * window.status.typical / window.status.nearest
            ledger.work += work + _refine(window, top, hot, status.heat / 2, status.sweeps, random)
            close_window(bench, layout)
            _count(window, ledger)
    return True


@kernel
def improve_sites(bench: Bench, layout: Layout, random: Random, ledger: Scalars) -> bool:
    """Anneal windows that cover the level, and keep what gains. Returns whether done.

    Each window draws how far it is contracted, and its heat. Uneven flows gain most from coarse,
    cool windows, and regular meshes from fine, hot ones.
    """
    status, window, sites = layout.status, bench.window, bench.sites
    level = status.level
    first, count = sites.first[level], sites.first[level + 1] - sites.first[level]
    while status.cursor < count:
        if not has_budget(ledger):
            return False
        if status.cursor == 0:
            fill(layout.covered[first : first + count], False)
            status.turn = below(random, count)
        seed = first + (status.turn + status.cursor * _STRIDE) % count
        status.cursor += 1
        if layout.covered[seed] or not layout.allowed[seed]:
            continue
        choose_linked(bench, layout, level, seed, random)
        for site in bench.chosen[: window.status.sites]:
            layout.covered[site] = True
        ledger.work += 100
        if window.status.sites < 2:
            continue
        ledger.work += 2 * open_window(bench, layout, level, len(sites.end)) + fill_costs(window, 0)
        if _is_choice(window):
            cost, fineness = window_cost(window), uniform(random)
            vertices = 3 + 80 * fineness**4  # a site
            top, work = coarsen(window, int(window.status.sites * vertices), random)
            hot = _LEAST_HEAT + (status.heat - _LEAST_HEAT) * (fineness + uniform(random)) / 2
            warm = hot * (0.4 + 0.4 * uniform(random))
            ledger.work += work + _refine(window, top, hot, warm, status.sweeps, random)
            if window_cost(window) <= cost:
                close_window(bench, layout)
            _count(window, ledger)
    return True
