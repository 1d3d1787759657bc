"""Runs on a dask.distributed cluster."""

import logging
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from dgframe.compare.runs import Job, Run, deadly, received
from dgframe.errors import InputError

CONNECT_SECONDS = 4


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it: pip install 'dgframe[cluster]'.") from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    if not address.strip():
        raise InputError(f"the scheduler's address is empty. {remedy}")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(f"no Dask scheduler answered at {address} within {CONNECT_SECONDS} s. {remedy}") from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"'{address}' is no usable address of a scheduler ({error}). {remedy}") from None
    try:
        yield client
    finally:
        client.close()


def on_cluster(jobs: Sequence[Job], client: Any) -> Generator[Run, None, None]:
    """Runs in the order that they end. Dask gives the run of a worker that dies to another."""
    import distributed

    def remote(fields: list[Any]) -> dict[str, Any]:
        """A local function travels by value, so the scheduler needs no dgframe."""
        try:
            from dgframe.compare.runs import answer
        except ImportError as error:
            return {"error": "InputError", "message": f"{error}. Install dgframe on every worker.", "traceback": ""}
        return answer(fields)

    if not client.nthreads():
        logging.getLogger("dgframe").info("Waiting for a worker: start one with `dask worker ADDRESS`.")
    name = f"dgframe-{uuid4().hex}"
    waiting = {client.submit(remote, list(job), key=(name, index)): job for index, job in enumerate(jobs)}
    for future in distributed.as_completed(list(waiting), loop=client.loop):
        job = waiting.pop(future)
        try:
            reply = future.result()
        except distributed.KilledWorker:
            raise deadly(job) from None
        except (CancelledError, OSError):
            raise InputError("the scheduler was lost. Start it again, or go on without --scheduler.") from None
        future.release()  # or Dask would repeat the run when its worker dies
        yield received(reply)
