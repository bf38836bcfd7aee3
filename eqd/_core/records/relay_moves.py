"""How often each relay has moved of late. Closing and opening each count."""

from collections import Counter, deque
from collections.abc import Iterable


class RelayMoves:
    def __init__(self, span_s: float) -> None:
        self._span_s = span_s
        self._moves: deque[tuple[float, str]] = deque()
        self._counts: Counter[str] = Counter()

    def add(self, now_s: float, names: Iterable[str]) -> None:
        self._expire(now_s)
        for name in names:
            self._moves.append((now_s, name))
            self._counts[name] += 1

    def count(self, name: str, now_s: float) -> int:
        self._expire(now_s)
        return self._counts[name]

    def most(self, now_s: float) -> int:
        """The busiest relay's count."""
        self._expire(now_s)
        return max(self._counts.values(), default=0)

    def _expire(self, now_s: float) -> None:
        while self._moves and now_s - self._moves[0][0] > self._span_s:
            self._counts[self._moves.popleft()[1]] -= 1
