"""Runs simulations on several cores, with a progress bar, and leaves no process behind."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection
from typing import TypeVar

from tqdm import tqdm

from eqd.errors import EqdError

Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_all(
    work: Callable[[Item], Result], items: Sequence[Item], jobs: int, label: str
) -> list[Result]:
    """`work` on each item, in order."""
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(min(jobs, len(items)), context, _live_while_held, (lifeline,))
    with lifeline, pool, tqdm(total=len(items), desc=label, unit="run", disable=None) as bar:
        try:
            with _interrupt_held():
                futures = [pool.submit(work, item) for item in items]
            for future in as_completed(futures):
                future.result()
                bar.update()
            pool.shutdown()
        except BrokenProcessPool:
            raise EqdError("A worker was killed, perhaps for memory. Try fewer --jobs.") from None
        finally:
            held.close()
    return [future.result() for future in futures]


@contextlib.contextmanager
def _interrupt_held() -> Iterator[None]:
    """Ctrl-C waits until the workers have started. They inherit the mask, and never get it."""
    caught: list[int] = []
    with contextlib.ExitStack() as stack:
        # The mask is only this thread's, and a signal that another one takes is raised here too.
        if threading.current_thread() is threading.main_thread():
            handler = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
            stack.callback(signal.signal, signal.SIGINT, handler)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
    if caught:
        signal.raise_signal(signal.SIGINT)


def _live_while_held(lifeline: Connection) -> None:
    """End this worker when its parent closes the pipe or dies, even in the middle of a run."""

    def watch() -> None:
        lifeline.poll(None)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
