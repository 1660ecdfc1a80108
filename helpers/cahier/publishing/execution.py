"""Execute notebooks with papermill, several at a time, each in a kernel of this very interpreter."""

import logging
import os
import re
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from papermill.execute import raise_for_execution_errors, remove_error_markers
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook
from papermill.translators import PythonTranslator
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from cahier.errors import InputError
from cahier.exhibits import ATTACHMENTS
from cahier.publishing.engine import ChapterEngine
from cahier.publishing.jobs import ChapterError, Job
from cahier.publishing.records import tags

T = TypeVar("T")
# One BLAS thread: sums then come out the same to the last bit, however many chapters run beside.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc otherwise gives each large array back to the system, and has the next one's pages cleared again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


class _Kernel:
    """The kernel of one job, which a failure elsewhere or Ctrl-C can stop."""

    def __init__(self, scratch: Path, rank: int, job: Job) -> None:
        self.scratch, self.rank, self.job = scratch, rank, job
        self.manager: AsyncKernelManager | None = None
        self.stopping = Event()

    def manager_class(self) -> type[AsyncKernelManager]:
        kernel, scratch, rank = self, self.scratch, self.rank
        command = [sys.executable, "-P", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        environment = {
            **_ONE_THREAD,
            **_KEEP_MEMORY,
            "PYTHONUTF8": "1",
            "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # or ipykernel 6 warns of its debugger
            "IPYTHONDIR": str(scratch / f"ipython{rank}"),
            ATTACHMENTS: str(self.job.attachments.resolve()).replace(
                "$", "$$"
            ),  # Jupyter expands $
        }
        if not self.job.entry.about.get("compile", True):
            environment["NUMBA_DISABLE_JIT"] = "1"

        class OwnInterpreter(AsyncKernelManager):
            def __init__(self, **settings: Any) -> None:
                super().__init__(**settings)
                self.connection_file = str(scratch / f"{rank}.json")
                # Sockets as files: no port for two kernels to race for. Their path has a length limit.
                if os.name == "posix" and len(os.fsencode(scratch)) < 85:
                    self.transport, self.ip = "ipc", str(scratch / str(rank))
                kernel.manager = self

            @property
            def kernel_spec(self) -> KernelSpec:
                argv = [*command, "--log-level=ERROR"]
                return KernelSpec(
                    argv=argv, env=environment, language="python", display_name="Cahier"
                )

        return OwnInterpreter

    def kill(self) -> None:
        self.stopping.set()
        if self.manager and (process := getattr(self.manager.provisioner, "process", None)):
            with suppress(OSError):
                process.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))


def execute(
    jobs: Sequence[Job],
    workers: int,
    console: Console,
    finish: Callable[[Job, nbformat.NotebookNode], T],
) -> tuple[dict[Job, T], dict[str, Exception]]:
    """What `finish` makes of each executed notebook while the others run, and each scenario's first failure.

    A failure stops its own scenario alone.
    """
    for name in ("papermill", "traitlets", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    longest_first = sorted(jobs, key=lambda job: -job.entry.about.get("seconds", 0))
    with (
        tempfile.TemporaryDirectory(prefix="cahier-", ignore_cleanup_errors=True) as scratch,
        Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        ) as progress,
        ThreadPoolExecutor(workers) as pool,
    ):
        running: set[str] = set()
        kernels = [_Kernel(Path(scratch), rank, job) for rank, job in enumerate(longest_first)]
        pending = {
            pool.submit(_execute_one, kernel, progress, running): kernel for kernel in kernels
        }
        finished: dict[Job, T] = {}
        failures: dict[str, Exception] = {}
        try:
            while pending:
                for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    job = pending.pop(future).job
                    try:
                        finished[job] = finish(job, future.result())
                    except (InputError, ChapterError) as error:
                        failures.setdefault(job.scenario, error)
                for kernel in pending.values():
                    if kernel.job.scenario in failures:
                        kernel.kill()
        except KeyboardInterrupt:
            raise ChapterError(
                f"Interrupted during {', '.join(sorted(running)) or 'start-up'}."
            ) from None
        finally:
            while not all([future.done() or future.cancel() for future in pending]):  # noqa: C419 (cancels each)
                with suppress(KeyboardInterrupt):
                    for kernel in pending.values():
                        kernel.kill()
                    time.sleep(0.1)
    return {job: done for job, done in finished.items() if job.scenario not in failures}, failures


def _execute_one(kernel: _Kernel, progress: Progress, running: set[str]) -> nbformat.NotebookNode:
    job = kernel.job
    if kernel.stopping.is_set():
        raise ChapterError("Stopped.")
    notebook = remove_error_markers(load_notebook_node(str(job.entry.path.absolute())))
    task = progress.add_task(
        job.label, total=sum(cell.cell_type == "code" for cell in notebook.cells)
    )
    start = time.monotonic()
    running.add(job.label)
    try:
        # The steps of papermill's execute_notebook, which would serialise the result even for no file.
        if parameters := job.given | {name: str(path) for name, path in job.staged.items()}:
            notebook = parameterize_notebook(
                notebook, parameters, kernel_name="python3", language="python"
            )
        executed = ChapterEngine.execute_notebook(
            notebook,
            kernel_name="python3",
            progress_bar=False,
            startup_timeout=300,
            iopub_timeout=60,
            shutdown_kernel="immediate",
            kernel_manager_class=kernel.manager_class(),
            on_cell_executed=lambda **_: progress.advance(task),
        )
        raise_for_execution_errors(executed, None)
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            message = error.evalue
            for path in job.staged.values():
                message = message.replace(str(path.parent), str(path.parents[1]))
            raise InputError(f"Chapter {job.label}: {message}") from None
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
    for path_of_an_earlier_run in ("input_path", "output_path"):
        executed.metadata.papermill.pop(path_of_an_earlier_run, None)
    if job.staged:  # the notebook keeps the paths that the user gave
        executed.metadata.papermill.parameters = job.given
        for cell in executed.cells:
            if "injected-parameters" in tags(cell):
                cell.source = PythonTranslator.codify(job.given)
    return executed
