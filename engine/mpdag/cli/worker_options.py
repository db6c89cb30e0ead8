"""The flags that spread work over processes or a cluster."""

import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated

from typer import Option

from mpdag.base.arguments import optional_module
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import show

from .app import unused

_MOST_JOBS = 61 if os.name == "nt" else 1024  # Windows cannot wait for more processes

_worker_option = partial(Option, rich_help_panel="Workers")


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@dataclass(frozen=True)
class WorkerOptions:
    jobs: Annotated[
        int,
        _worker_option(
            "--jobs", "-j", min=1, max=_MOST_JOBS, help="Processes to work in.", metavar="N"
        ),
    ] = 1
    scheduler: Annotated[
        str | None,
        _worker_option(metavar="ADDRESS", help="Work on the cluster of this Dask scheduler."),
    ] = None

    @contextmanager
    def executor(self) -> Iterator[Executor | None]:
        if self.scheduler is not None:
            unused("With --scheduler", jobs=self.jobs > 1)
            distributed = optional_module("distributed", "dask[distributed]", "--scheduler")
            try:
                client = distributed.Client(self.scheduler, timeout=10, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"No Dask scheduler at {show(self.scheduler)}: {error}") from None
            with client:
                yield client.get_executor(pure=False)
        elif self.jobs > 1:
            yield from self._processes()
        else:
            yield None

    def _processes(self) -> Iterator[Executor]:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        for library in ("OMP", "OPENBLAS", "MKL"):  # or each worker starts a thread for each core
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")
        pool = ProcessPoolExecutor(self.jobs, get_context("spawn"), _ignore_interrupts)
        try:
            yield pool
        except BrokenExecutor:
            raise LimitExceeded(
                "A worker died, perhaps for want of memory. Try fewer --jobs."
            ) from None
        pool.shutdown()
