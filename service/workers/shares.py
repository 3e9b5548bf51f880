"""Each caller's fair share of the queue and the workers. A caller is the name of a key."""

from collections import Counter
from collections.abc import Iterable
from itertools import count

from ..schemas.jobs import Reply, refused
from ..schemas.problems import Refusal
from ..settings import Settings
from .backend import busy


class Shares:
    def __init__(self, settings: Settings) -> None:
        self._callers = len(set(settings.key_names.values()))
        self.are_needed = self._callers > 1
        self._turns, self._last_turn = count(1), Counter[str]()

    def refusal(self, caller: str, waiting: Iterable[str], length: int, room: int) -> Reply | None:
        """Those in the queue share its room alike, with a share left over for a newcomer, who always gets a place."""
        if self.are_needed:
            places = Counter(waiting)
            if not places[caller]:
                return None
            if places[caller] >= room // min(self._callers, len(places) + 1):
                return refused(Refusal(429, "This key has its whole share of the queue. Try again shortly."))
        return busy("its queue is full") if length >= room else None

    def next_among(self, waiting: Iterable[str], holding: Counter[str]) -> str:
        """The caller with the fewest workers, and of those the one served longest ago."""
        caller = min(waiting, key=lambda each: (holding[each], self._last_turn[each]))
        self._last_turn[caller] = next(self._turns)
        return caller
