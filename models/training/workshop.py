"""What every stage of training shares: the cache, the processor's cores, and the report of progress."""

import hashlib
import multiprocessing
import os
import pickle
import sys
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar, cast

Job = TypeVar("Job")
Result = TypeVar("Result")

CACHE = Path(os.environ.get("AUSCULT_TRAINING_CACHE", Path.home() / ".cache" / "auscult" / "training"))
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
CRC_BYTES = 4


class UserError(Exception):
    """A mistake in what the user gave, which is reported without a trace."""


def crc_of(content: bytes) -> bytes:
    """It ends each entry of the cache, so that a damaged one is made again."""
    return zlib.crc32(content).to_bytes(CRC_BYTES, "little")


def cached(key: object, make: Callable[[], Result]) -> Result:
    """So a run that was interrupted, or is repeated with other clips, does not speak everything again."""
    path = CACHE / "made" / hashlib.sha256(repr(key).encode()).hexdigest()[:24]
    stored = path.read_bytes() if path.is_file() else b""
    if len(stored) > CRC_BYTES and stored[-CRC_BYTES:] == crc_of(stored[:-CRC_BYTES]):
        return cast(Result, pickle.loads(stored[:-CRC_BYTES]))
    result = make()
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_suffix(f".{os.getpid()}")
    content = pickle.dumps(result)
    unfinished.write_bytes(content + crc_of(content))
    unfinished.replace(path)
    return result


class Progress:
    """One line that a terminal rewrites; elsewhere, a line for each tenth."""

    def __init__(self, title: str, total: int) -> None:
        self.title, self.total, self.start, self.shown = title, total, time.monotonic(), 0

    def show(self, done: int, note: str = "") -> None:
        live = sys.stderr.isatty()
        mark = done * (100 if live else 10) // self.total
        if mark == self.shown:
            return
        self.shown = mark
        spent = time.monotonic() - self.start
        seconds = round(spent if done == self.total else spent * (self.total - done) / done)
        timing = f"{seconds // 60}:{seconds % 60:02} {'taken' if done == self.total else 'left'}"
        line = f"{self.title}: {100 * done // self.total}%, {timing}{note}"
        print(
            f"\r{line}\x1b[K" if live else line,
            end="" if live and done < self.total else "\n",
            file=sys.stderr,
        )


def in_parallel(title: str, work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
    """Results in the order of the jobs. Call it before JAX has started threads, which a fork would lose."""
    progress = Progress(title, len(jobs))
    with multiprocessing.get_context("fork").Pool(CORES, _adopt, (work,)) as pool:
        for done, result in enumerate(pool.imap(_work_on, jobs), 1):
            progress.show(done)
            yield cast(Result, result)


# A closure cannot be sent to a worker, but a forked one inherits it.
_adopted: list[Callable[..., object]] = []


def _adopt(work: Callable[..., object]) -> None:
    _adopted.append(work)


def _work_on(job: object) -> object:
    return _adopted[0](job)
