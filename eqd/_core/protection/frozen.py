"""Finds a frozen cell reading by the loss of its noise.

A resting cell on a quiet ADC repeats for good, so only a channel that has shown noise can be
accused. With the least noise that counts, about one count rms, a reading repeats at most 42 % of
the time: 30 repeats come by chance less than once in 10^11.
"""

_MEMORY = 0.97
_NOISY_SHARE = 0.12
"""Of scans in which the reading turned back by two counts or more."""
_REPEATS_OF_ONE = 30
_REPEATS_OF_ALL = 24
"""Summed over the cells."""
_WITNESS_TURNS = 3
"""Other cells must show noise in this many of those scans, or it was a ripple that has stopped."""
_COARSEST_STEP_V = 0.001
"""Above this, the noise seen is the load's ripple, which may stop at any time."""


class FrozenWatch:
    def __init__(self, cells: int, step_v: float) -> None:
        self._step_v = step_v
        self._last_v = (0.0,) * cells
        self._changes_v = [0.0] * cells
        self._repeats = [0] * cells
        self._noise = [0.0] * cells
        """As it was when the reading last changed."""
        self._turns = 0
        """A bit for each recent scan, set if any reading turned back."""
        self._all_accused = False
        self.thawed = False
        """All the readings stood still, and have just moved again."""

    def check(self, cells_v: tuple[float, ...], transferring: bool) -> str | None:
        if self._step_v > _COARSEST_STEP_V:
            return None
        repeats, noise, changes_v = self._repeats, self._noise, self._changes_v
        least_v = 1.5 * self._step_v
        self._turns = (self._turns << 1) % (1 << _REPEATS_OF_ONE)
        self.thawed = self._all_accused and cells_v != self._last_v
        self._all_accused &= not self.thawed
        for index, last_v in enumerate(self._last_v):
            change_v = cells_v[index] - last_v
            if not change_v:
                repeats[index] += 1
                continue
            noise[index] *= _MEMORY ** (repeats[index] + 1)
            if change_v * changes_v[index] < 0 and abs(change_v) > least_v:
                noise[index] += 1 - _MEMORY
                self._turns |= 1
            repeats[index], changes_v[index] = 0, change_v
        self._last_v = cells_v
        if max(repeats) < 2:
            return None

        noisy = {index: repeats[index] for index, n in enumerate(noise) if n > _NOISY_SHARE}
        if not noisy:
            return None
        fewest, most = min(noisy.values()), max(noisy, key=noisy.__getitem__)
        if noisy[most] >= _REPEATS_OF_ONE and self._turns.bit_count() >= _WITNESS_TURNS:
            return f"cell {most + 1} has read {cells_v[most]:.5f} V {noisy[most]} times over"
        if transferring and fewest >= 2 and fewest * len(noisy) >= _REPEATS_OF_ALL:
            self._all_accused = True
            return f"no cell reading has changed in {fewest} scans"
        return None
