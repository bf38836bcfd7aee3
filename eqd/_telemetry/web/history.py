"""The last hours of cell voltages, for the page's chart, in bounded memory."""

import json
import math
from collections import deque

from eqd._core.status import Status
from eqd._telemetry.document import readings_stale

SPAN_S = 6 * 3600.0
MAX_ROWS = 400


class History:
    """Rows start a second apart, and are thinned as they grow to cover `SPAN_S`."""

    def __init__(self) -> None:
        self._step_s = 1.0
        # Encoded as they come: dumping them all at once would hold the GIL for milliseconds.
        self._rows: deque[tuple[float, bytes]] = deque()

    def record(self, status: Status) -> None:
        now_s, rows = status.time_s, self._rows
        if rows and now_s - rows[-1][0] < self._step_s:
            return
        # An old reading leaves a gap in the chart, where a flat line would look like a calm pack.
        fresh = not readings_stale(status) and all(map(math.isfinite, status.cells_v))
        cells_v = [round(v, 4) for v in status.cells_v] if fresh else []
        row = [round(now_s, 1), status.state, cells_v]
        rows.append((now_s, json.dumps(row, separators=(",", ":")).encode()))
        while now_s - rows[0][0] > SPAN_S:
            rows.popleft()
        if len(rows) > MAX_ROWS:
            self._step_s = 1.5 * (now_s - rows[0][0]) / MAX_ROWS
            slots = {time_s // self._step_s: (time_s, row) for time_s, row in rows}
            self._rows = deque(slots.values())

    def encoded(self) -> bytes:
        """JSON: a list of [time_s, state, cells_v], oldest first, on the status's clock."""
        return b"[" + b",".join(row for _, row in self._rows) + b"]"
