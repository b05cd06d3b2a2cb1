"""Pins and forbidden places: which placements they leave, and whether those are enough."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem
from solvers.problems.validation import no_matrices

Pairs = Mapping[Any, Any] | Iterable[Iterable[Any]]
_MOST_NAMED = 8


def as_pairs(given: Pairs) -> Iterable[Iterable[Any]]:
    """A pandas Series is no Mapping, but has items like one."""
    return given.items() if hasattr(given, "items") else given


class Constraints:
    """`pins` and `forbidden` are sorted (facility, location) pairs, counted from 0.

    The `pinned` facilities stand at the `taken` locations; the `free` ones share the `open` ones.

    Raises:
        InputError: for an unknown name, or constraints that no layout meets, naming the conflict.
    """

    def __init__(self, problem: Problem, pin: Pairs = (), forbid: Pairs = ()) -> None:
        self._facilities, self._locations = problem.directories()
        self.pins, self.forbidden = self._pairs("pin", pin), self._pairs("forbid", forbid)
        self.pinned, self.taken = np.array(self.pins, np.intp).reshape(-1, 2).T
        self.free = np.delete(np.arange(problem.size), self.pinned)
        self.open = np.delete(np.arange(problem.places), self.taken)
        self._shape = problem.size, problem.places
        self.reshape = bool(self) or problem.size < problem.places  # whether assignments differ
        if not self:
            return
        if Offer.CONSTRAINTS not in problem.offers:
            raise InputError("pins and forbidden places need a QAP or an mQAP")
        self._check_pins()
        self._has_matrices = Offer.MATRICES in problem.offers
        if self.forbidden:
            if not self._has_matrices:
                raise no_matrices(problem.places, "forbidding places")
            self._check_room()

    def __bool__(self) -> bool:
        return bool(self.pins or self.forbidden)

    @functools.cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """Facility by location. Only for problems that have matrices."""
        allowed = np.ones(self._shape, bool)
        allowed[self.pinned] = allowed[:, self.taken] = False
        allowed[self.pinned, self.taken] = True
        for pair in self.forbidden:
            allowed[pair] = False
        return allowed

    def met_by(self, assignments: NDArray) -> NDArray[np.bool_]:
        if self.forbidden:
            return np.asarray(self.allowed[np.arange(len(self.allowed)), assignments].all(axis=1))
        return np.asarray((assignments[:, self.pinned] == self.taken).all(axis=1))

    def expanded(self, assignments: NDArray) -> NDArray:
        """Permutations of the open locations, as places for all the facilities."""
        if not self.reshape:
            return assignments
        whole = np.empty((len(assignments), self._shape[0]), np.int32)
        whole[:, self.pinned] = self.taken
        whole[:, self.free] = self.open[assignments[:, : len(self.free)]]
        return whole

    def nearest(self, assignment: NDArray) -> NDArray:
        """The layout that meets the constraints and moves the fewest facilities."""
        if self.met_by(assignment[None])[0]:
            return assignment
        if not self._has_matrices:  # whoever stands in a pin's way gets a place that one leaves
            moved, ousted = assignment.copy(), self.free[np.isin(assignment[self.free], self.taken)]
            moved[ousted] = np.setdiff1d(assignment[self.pinned], self.taken)[: len(ousted)]
            moved[self.pinned] = self.taken
            return moved
        from scipy.optimize import linear_sum_assignment

        moves = np.ones(self.allowed.shape)
        moves[np.arange(len(assignment)), assignment] = 0
        return np.asarray(linear_sum_assignment(np.where(self.allowed, moves, np.inf))[1])

    def _pairs(self, what: str, given: Pairs) -> list[tuple[int, int]]:
        pairs = set()
        try:
            for item in as_pairs(given):
                facility, places = () if isinstance(item, str) else item
                several = isinstance(places, Iterable) and not isinstance(places, str)
                for place in places if several else [places]:
                    pairs.add((self._facilities.find(facility), self._locations.find(place)))
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        except (TypeError, ValueError):
            raise InputError(f"{what} must be a mapping or (facility, location) pairs") from None
        return sorted(pairs)

    def _check_pins(self) -> None:
        distinct = len(self.free) + len(self.open) + 2 * len(self.pins) == sum(self._shape)
        if distinct and not self.forbidden:
            return
        place_of: dict[int, int] = {}
        holder_of: dict[int, int] = {}
        forbidden = set(self.forbidden)
        for facility, location in self.pins:
            who, where = self._who([facility]), self._where([location])
            if place_of.setdefault(facility, location) != location:
                other = self._where([place_of[facility]])
                raise InputError(f"{who} is pinned to both {other} and {where}; keep one")
            if holder_of.setdefault(location, facility) != facility:
                other = self._who([holder_of[location]])
                raise InputError(f"{other} and {who} are both pinned to {where}; keep one")
            if (facility, location) in forbidden:
                raise InputError(f"{who} is both pinned to and forbidden from {where}; keep one")

    def _check_room(self) -> None:
        """By Hall's theorem, no layout means some facilities share too few places. Name them."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        place_of = maximum_bipartite_matching(csr_array(self.allowed), perm_type="column")
        if (place_of >= 0).all():
            return
        crowd = np.arange(len(place_of)) == np.argmin(place_of)
        while True:
            room = self.allowed[crowd].any(axis=0)
            rivals = crowd | ((place_of >= 0) & room[place_of])
            if (rivals == crowd).all():
                break
            crowd = rivals
        who, where = self._who(np.flatnonzero(crowd)), self._where(np.flatnonzero(room))
        conflict = f"{crowd.sum()} facilities ({who}) only {where}" if where else f"{who} no place"
        rules = "the pins and forbidden places" if self.pins else "the forbidden places"
        raise InputError(f"{rules} leave {conflict}; allow one more place")

    def _who(self, facilities: Iterable[int]) -> str:
        return _listed([self._facilities.names[facility] for facility in facilities])

    def _where(self, locations: Iterable[int]) -> str:
        return _listed([self._locations.names[location] for location in locations])


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more
