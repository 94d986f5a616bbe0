"""Jobs, each in a process and a folder of its own, so that it can be limited and stopped."""

import json
import multiprocessing
import os
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from werkzeug.datastructures import FileStorage

from smooth.errors import SmoothError
from smooth.web import worker
from smooth.web.preview import Values
from smooth.web.settings import Settings
from smooth.web.tasks import RESULTS

PREVIEWS = 8  # that run or wait
KEPT_SECONDS = 3600
_PREVIEW_SECONDS = 30
_KEPT_EACH, _KEPT, _KEPT_BYTES = 20, 200, 5e9  # of a visitor's results, and of all
# None of these may load pyproj, which must first see the settings of a job's own process.
PRELOADED = [
    "smooth.web.worker",
    *(
        f"smooth.cli.{name}"
        for name in ("survey", "terrain", "reduce", "convert", "grid", "density")
    ),
    "smooth.fitting.tables.fit",
    "smooth.gravity._survey.network",
    "smooth.plot",
    "bokeh.plotting",
    "xarray",
]


class BusyError(SmoothError):
    """The server has all the work that it takes."""


@dataclass(eq=False)
class Job:
    owner: str
    look: bool  # a preview
    key: str = field(default_factory=lambda: secrets.token_urlsafe(18))
    state: str = "waiting"  # and then running, and done, failed or cancelled
    outcome: dict[str, Any] = field(default_factory=dict)
    stop: threading.Event = field(default_factory=threading.Event)
    future: Future[None] | None = None
    ended: float | None = None


class Jobs:
    def __init__(self, settings: Settings) -> None:
        os.environ.setdefault("OMP_WAIT_POLICY", "passive")  # jobs share the cores
        self._settings, self._root = settings, Path(tempfile.mkdtemp(prefix="smooth-"))
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._jobs: dict[str, Job] = {}
        self._pools = {False: ThreadPoolExecutor(settings.jobs), True: ThreadPoolExecutor(2)}
        self._context: Any = multiprocessing.get_context("spawn")
        with suppress(ValueError):  # a job then starts with its imports done
            self._context = multiprocessing.get_context("forkserver")
            self._context.set_forkserver_preload(PRELOADED)
        threading.Thread(target=self._sweep, daemon=True).start()

    def folder(self, job: Job) -> Path:
        return self._root / job.key

    def submit(
        self, owner: str, step: str, values: Values, files: Mapping[str, FileStorage], look: bool
    ) -> Job:
        job, most = Job(owner, look), self._settings.jobs + self._settings.queue
        with self._lock:
            active = [
                other for other in self._jobs.values() if other.look == look and not other.ended
            ]
            if len(active) >= (PREVIEWS if look else most):
                raise BusyError(
                    f"The server is busy with {len(active)} jobs, which is all that it takes. "
                    "Try again in a moment."
                )
            self._jobs[job.key] = job
        try:
            self.folder(job).mkdir()
            for name, file in files.items():
                file.save(self.folder(job) / name)
            job.future = self._pools[look].submit(self._run, job, step, values)
        except BaseException:
            self.forget(job)
            raise
        return job

    def find(self, owner: str, key: str) -> Job | None:
        job = self._jobs.get(key)
        return job if job and secrets.compare_digest(job.owner, owner) else None

    def status(self, job: Job) -> dict[str, Any]:
        status = {"id": job.key, "state": job.state, "progress": "starting"}
        if job.state == "waiting":
            status["progress"] = "waiting for other jobs to end"
        with suppress(OSError):
            status["progress"] = (self.folder(job) / worker.PROGRESS).read_text("utf-8")
        return status | job.outcome

    def cancel(self, job: Job) -> None:
        job.stop.set()
        if job.future and job.future.cancel():
            self._end(job, "cancelled", {})
        elif job.future:
            job.future.result()

    def forget(self, job: Job) -> None:
        with self._lock:
            self._jobs.pop(job.key, None)
        shutil.rmtree(self.folder(job), ignore_errors=True)

    def close(self) -> None:
        self._closed.set()
        for job in list(self._jobs.values()):
            job.stop.set()
        for pool in self._pools.values():
            pool.shutdown(cancel_futures=True)
        shutil.rmtree(self._root, ignore_errors=True)

    def _run(self, job: Job, step: str, values: Values) -> None:
        job.state, folder = "running", self.folder(job)
        allowed = _PREVIEW_SECONDS if job.look else self._settings.max_seconds
        outcome = {"error": "The job ended early. It may have needed more memory than it has here."}
        arguments = folder, step, values, self._settings, job.look
        with suppress(OSError, EOFError):
            process = self._context.Process(target=worker.work, args=arguments, daemon=True)
            process.start()
            deadline = time.monotonic() + allowed
            while process.is_alive() and not job.stop.is_set() and time.monotonic() < deadline:
                process.join(0.05)
            if process.is_alive():
                outcome = {"error": f"This takes longer than the server's limit of {allowed:g} s."}
                process.kill()
            process.join()
            outcome = json.loads((folder / worker.OUTCOME).read_bytes())
        if job.stop.is_set():
            self._end(job, "cancelled", {})
        else:
            self._end(job, "failed" if "error" in outcome else "done", outcome)

    def _end(self, job: Job, state: str, outcome: dict[str, Any]) -> None:
        with suppress(OSError):  # uploads are not kept
            for path in self.folder(job).iterdir():
                if path.name != RESULTS:
                    path.unlink()
        if state != "done":
            shutil.rmtree(self.folder(job), ignore_errors=True)
        with self._lock:
            job.outcome, job.state, job.ended = outcome, state, time.monotonic()
        self._trim()

    def _trim(self) -> None:
        """Forget what is old, or beyond what is kept."""
        with self._lock:
            ended = [job for job in self._jobs.values() if job.ended and not job.look]
        counts, size = dict[str, int](), 0
        for place, job in enumerate(reversed(ended)):
            counts[job.owner] = counts.get(job.owner, 0) + 1
            size += sum(file["bytes"] for file in job.outcome.get("files", ()))
            old = time.monotonic() - (job.ended or 0) > KEPT_SECONDS
            if old or counts[job.owner] > _KEPT_EACH or place >= _KEPT or size > _KEPT_BYTES:
                self.forget(job)

    def _sweep(self) -> None:
        while not self._closed.wait(60):
            self._trim()
