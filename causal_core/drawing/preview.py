"""Drawing an analysis while it runs, on a thread for which neither it nor its watcher waits."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from logging import getLogger

from causal_core.drawing.drawing import Drawing
from causal_core.drawing.interim import draw_first, with_candidates
from causal_core.drawing.result import keep_places
from causal_core.records.interim import Interim


@dataclass(frozen=True, eq=False)
class Sketch:
    """An interim state with its drawing, whose links are already routed."""

    interim: Interim
    drawing: Drawing


class Preview:
    """Draws the interim states of one analysis. A state that is overtaken is skipped.

    Parameters
    ----------
    delay
        Seconds before it draws anything, so that a quick analysis pays for no drawing.

    Attributes
    ----------
    sketch
        The latest that is ready, or None.
    """

    def __init__(self, delay: float = 0.0) -> None:
        self.sketch: Sketch | None = None
        self._not_before = time.monotonic() + delay
        self._newest: Interim | None = None
        self._first: Drawing | None = None
        self._was_shown = False
        self._closed = threading.Event()
        self._thread = ThreadPoolExecutor(1)

    def offer(self, interim: Interim) -> Future[None]:
        """Have a state drawn, and return at once. The future ends when it is drawn or skipped."""
        self._newest = interim
        return self._thread.submit(self._draw, interim)

    def mark_shown(self) -> None:
        """Note that someone has seen a sketch, and so knows where its columns stand."""
        self._was_shown = True

    def close(self) -> None:
        """Draw no more. If a sketch was seen, the result's layout will start from its places."""
        self._closed.set()
        self._thread.shutdown(wait=False)
        if self._was_shown and self._newest and self._first:
            keep_places(self._newest.dag, self._first.layout)

    def _draw(self, interim: Interim) -> None:
        if self._closed.wait(self._not_before - time.monotonic()) or interim is not self._newest:
            return
        try:
            self._first = self._first or draw_first(interim)
            drawing = with_candidates(self._first, interim)
            if not self._closed.is_set():
                _ = drawing.labels  # routing is slow, and would otherwise hold up the watcher
                self.sketch = Sketch(interim, drawing)
        except Exception:  # the answer does not depend on its preview
            getLogger(__name__).exception("An unfinished graph could not be drawn")
