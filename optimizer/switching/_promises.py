"""The matches that are proposed already, and which of them a new one could not stand beside."""

from collections.abc import Iterable, Mapping

from optimizer.schedule.rules import Board
from optimizer.switching.requests import Match, Request, stand_in
from optimizer.term.bundles import Bundle
from optimizer.term.problem import Problem


class Promises:
    def __init__(self, problem: Problem, requests: Mapping[int, Request], matches: Iterable[Match]) -> None:
        self._problem, self._requests = problem, requests
        self._board = Board(problem)
        self._of_request: dict[int, Match] = {}
        self._of_bundle: dict[Bundle, Match] = {}
        for match in matches:
            for move in match:
                bundle = stand_in(problem, requests[move.request])
                self._of_request[move.request] = self._of_bundle[bundle] = match
                self._board.add(bundle, move.to)

    def in_the_way(self, match: Match) -> set[Match]:
        """Those that share a request with it, or want a slot that clashes with one of its own."""
        found = {self._of_request[move.request] for move in match if move.request in self._of_request}
        for move in match:
            bundle = stand_in(self._problem, self._requests[move.request])
            if self._board.clashes(bundle, move.to):
                found.update(self._of_bundle[rival] for rival in self._board.rivals(bundle, move.to))
        return found
