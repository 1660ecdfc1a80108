"""Execute notebooks with papermill, several at a time, each in a kernel of this very interpreter."""

import logging
import os
import re
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from cahier.errors import InputError
from cahier.inputs.catalogue import Entry

# One BLAS thread: sums then come out the same to the last bit, however many chapters run beside.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ChapterError(RuntimeError):
    """A chapter stopped for a reason other than bad input."""


@dataclass(frozen=True)
class Job:
    """A chapter to run, with the parameters that the study gives it."""

    entry: Entry
    given: dict[str, Any]
    scenario: str = ""

    @property
    def label(self) -> str:
        return f"{self.entry.name} ({self.scenario})" if self.scenario else self.entry.name


class _Kernels:
    """The kernels of one run, so that a failure or Ctrl-C can stop them all."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.managers: list[AsyncKernelManager] = []
        self.stopping = Event()

    def manager_class(self, rank: int) -> type[AsyncKernelManager]:
        kernels = self
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        environment = _ONE_THREAD | {
            "PYTHONUTF8": "1",
            "IPYTHONDIR": str(self.scratch / f"ipython{rank}"),
        }

        class OwnInterpreter(AsyncKernelManager):
            def __init__(self, **settings: Any) -> None:
                super().__init__(**settings)
                self.connection_file = str(kernels.scratch / f"{rank}.json")
                # Sockets as files: no port for two kernels to race for. Their path has a length limit.
                if os.name == "posix" and len(os.fsencode(kernels.scratch)) < 85:
                    self.transport, self.ip = "ipc", str(kernels.scratch / str(rank))
                kernels.managers.append(self)

            @property
            def kernel_spec(self) -> KernelSpec:
                argv = [*command, "--log-level=ERROR"]
                return KernelSpec(
                    argv=argv, env=environment, language="python", display_name="Cahier"
                )

        return OwnInterpreter

    def kill(self) -> None:
        self.stopping.set()
        for manager in self.managers:
            if process := getattr(manager.provisioner, "process", None):
                with suppress(OSError):
                    process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))


def execute(jobs: Sequence[Job], workers: int, console: Console) -> list[nbformat.NotebookNode]:
    """The executed notebooks, in the order of the jobs. The first failure stops them all."""
    for name in ("papermill", "traitlets", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with (
        tempfile.TemporaryDirectory(prefix="cahier-", ignore_cleanup_errors=True) as scratch,
        Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        ) as progress,
        ThreadPoolExecutor(workers) as pool,
    ):
        kernels = _Kernels(Path(scratch))
        running: set[str] = set()
        futures = [
            pool.submit(_execute_one, job, kernels, rank, progress, running)
            for rank, job in enumerate(jobs)
        ]
        try:
            while (state := wait(futures, timeout=0.2, return_when=FIRST_EXCEPTION)).not_done:
                for future in state.done:
                    future.result()
            return [future.result() for future in futures]
        except KeyboardInterrupt:
            raise ChapterError(
                f"Interrupted during {', '.join(sorted(running)) or 'start-up'}."
            ) from None
        finally:
            while not all(future.done() or future.cancel() for future in futures):
                with suppress(KeyboardInterrupt):
                    kernels.kill()
                    time.sleep(0.1)


def _execute_one(
    job: Job, kernels: _Kernels, rank: int, progress: Progress, running: set[str]
) -> nbformat.NotebookNode:
    if kernels.stopping.is_set():
        raise ChapterError("Stopped.")
    notebook = nbformat.read(job.entry.path, as_version=4)
    task = progress.add_task(
        job.label, total=sum(cell.cell_type == "code" for cell in notebook.cells)
    )
    start = time.monotonic()
    running.add(job.label)
    try:
        executed = papermill.execute_notebook(
            notebook,
            None,
            parameters=job.given,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            start_timeout=300,
            iopub_timeout=60,
            shutdown_kernel="immediate",
            kernel_manager_class=kernels.manager_class(rank),
            on_cell_executed=lambda **_: progress.advance(task),
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(f"Chapter {job.label}: {error.evalue}") from None
        trace = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback))
        failure = ChapterError(
            f"Chapter {job.label} failed in code cell {error.exec_count}: {error.ename}: {error.evalue}"
        )
        failure.add_note(trace)
        raise failure from None
    except DeadKernelError:
        raise ChapterError(
            f"Chapter {job.label} failed: its kernel died. The system may have run out of memory: "
            "try --jobs 1, or fewer simulations."
        ) from None
    except RuntimeError as error:
        raise ChapterError(f"Chapter {job.label} failed: {error}") from None
    finally:
        progress.remove_task(task)
    running.discard(job.label)
    progress.console.print(
        f"  {job.label}  {time.monotonic() - start:.0f} s", markup=False, highlight=False
    )
    executed.metadata.papermill.pop("input_path", None)
    return executed
