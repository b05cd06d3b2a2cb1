"""Pins and forbidden places: which placements they leave, and whether those are enough."""

import functools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem
from solvers.problems.sites import earlier_alike
from solvers.problems.validation import no_matrices

Pairs = Mapping[Any, Any] | Iterable[Iterable[Any]]
_MOST_NAMED = 8


def as_pairs(given: Pairs) -> Iterable[Iterable[Any]]:
    """A pandas Series is no Mapping, but has items like one."""
    return given.items() if hasattr(given, "items") else given


class Constraints:
    """`pins` and `forbidden` are sorted (facility, location) pairs, counted from 0.

    The `pinned` facilities stand at the `taken` locations; the `free` ones share the `open` ones,
    where a location comes once for each facility that it still takes. The problem's infinite costs
    forbid places too.

    Raises:
        InputError: for an unknown name, or constraints that no layout meets, naming the conflict.
    """

    def __init__(self, problem: Problem, pin: Pairs = (), forbid: Pairs = ()) -> None:
        self._facilities, self._locations = problem.directories()
        self.pins, self.forbidden = self._pairs("pin", pin), self._pairs("forbid", forbid)
        self.pinned, self.taken = np.array(self.pins, np.intp).reshape(-1, 2).T
        self.free = np.delete(np.arange(problem.size), self.pinned)
        self._seats, self._barred = problem.seats(), problem.barred
        self._left = self._seats - np.bincount(self.taken, minlength=problem.places)
        self.open = np.repeat(np.arange(problem.places), self._left.clip(0))
        self._shape = problem.size, problem.places
        self.forbids = bool(self.forbidden) or self._barred is not None
        self.reshape = bool(self) or not problem.is_square  # whether assignments differ
        if not self:
            return
        if Offer.CONSTRAINTS not in problem.offers:
            raise InputError("pins and forbidden places need a QAP or an mQAP")
        self._check_pins()
        self._has_matrices = Offer.MATRICES in problem.offers
        if self.forbids:
            if not self._has_matrices:
                raise no_matrices(problem.places, "forbidding places")
            self._check_room()

    def __bool__(self) -> bool:
        return bool(self.pins or self.forbids)

    @functools.cached_property
    def allowed(self) -> NDArray[np.bool_]:
        """Facility by location. Only for problems that have matrices."""
        allowed = np.ones(self._shape, bool) if self._barred is None else ~self._barred
        allowed[self.pinned] = allowed[:, self._left == 0] = False
        allowed[self.pinned, self.taken] = True
        for pair in self.forbidden:
            allowed[pair] = False
        return allowed

    def met_by(self, assignments: NDArray) -> NDArray[np.bool_]:
        if self.forbids:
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

    def contracted(self, assignment: NDArray) -> NDArray:
        """The permutation of the open locations that is nearest to a layout."""
        if not self.reshape:
            return assignment
        places = self.nearest(assignment)[self.free]
        used = np.searchsorted(self.open, places) + earlier_alike(places)
        return np.concatenate([used, np.setdiff1d(np.arange(max(len(self.open), 1)), used)])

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
        seats = self._each_seat()
        return seats[linear_sum_assignment(np.where(self.allowed, moves, np.inf)[:, seats])[1]]

    def _each_seat(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(self._shape[1]), self._seats)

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
        distinct = len(self.free) + len(self.pins) == self._shape[0] and self._left.min() >= 0
        if distinct and not self.forbids:
            return
        place_of: dict[int, int] = {}
        forbidden = set(self.forbidden)
        for facility, location in self.pins:
            who, where = self._who([facility]), self._where([location])
            if place_of.setdefault(facility, location) != location:
                other = self._where([place_of[facility]])
                raise InputError(f"{who} is pinned to both {other} and {where}; keep one")
            if self._left[location] < 0:
                crowd, room = self.pinned[self.taken == location], self._seats[location]
                if room == 1:
                    both = f"{who} and {self._who(crowd[1:2])}"
                    raise InputError(f"{both} are both pinned to {where}; keep one")
                raise InputError(
                    f"{where} has a capacity of {room}, too little for what is pinned to it "
                    f"({self._who(crowd)}); raise it, or remove a pin"
                )
            if self._barred is not None and self._barred[facility, location]:
                raise InputError(
                    f"{who} is pinned to {where}, where its cost is infinite; keep one"
                )
            if (facility, location) in forbidden:
                raise InputError(f"{who} is both pinned to and forbidden from {where}; keep one")

    def _check_room(self) -> None:
        """By Hall's theorem, no layout means some facilities share too few places. Name them."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import maximum_bipartite_matching

        seats = self._each_seat()
        allowed = self.allowed[:, seats]
        place_of = maximum_bipartite_matching(csr_array(allowed), perm_type="column")
        if (place_of >= 0).all():
            return
        crowd = np.arange(len(place_of)) == np.argmin(place_of)
        while True:
            room = allowed[crowd].any(axis=0)
            rivals = crowd | ((place_of >= 0) & room[place_of])
            if (rivals == crowd).all():
                break
            crowd = rivals
        who, where = self._who(np.flatnonzero(crowd)), self._where(np.unique(seats[room]))
        where += f", with room for {room.sum()}" * bool(self._seats[seats[room]].max(initial=1) > 1)
        conflict = f"{crowd.sum()} facilities ({who}) only {where}" if where else f"{who} no place"
        rules = "the pins and forbidden places" if self.pins else "the forbidden places"
        rules += " (with those of infinite cost)" * (self._barred is not None)
        raise InputError(f"{rules} leave {conflict}; allow one more place")

    def _who(self, facilities: Iterable[int]) -> str:
        return _listed([self._facilities.names[facility] for facility in facilities])

    def _where(self, locations: Iterable[int]) -> str:
        return _listed([self._locations.names[location] for location in locations])


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more
