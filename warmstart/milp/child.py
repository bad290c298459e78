"""A child process that does one job after another, reports as it goes, and can be killed without loss.

This file is also the child's program. It imports nothing from taktline, so a child starts quickly, and unlike
multiprocessing it never runs the user's script again.
"""

import _thread
import atexit
import ctypes
import os
import pickle
import queue
import re
import runpy
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

Message = tuple[Any, ...]
CRASHED = ("crashed",)
_READY = ("ready",)
_INTERRUPT = "interrupt"
POLL_SECONDS = 0.02
"""The parent waits this long for a solver's message before it looks at the clock again."""
LONGEST_LOAD = 60
"""A child may take this many seconds to load its program."""
_RESET_PEAK = "5"
"""Writing this to a process's `clear_refs` makes Linux reset its peak memory."""
_EXTENDED_LIMITS = 9
_KILL_ON_JOB_CLOSE = 0x2000
"""Windows calls this JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, and the one above JobObjectExtendedLimitInformation."""


def stop_signals() -> list[signal.Signals]:
    """List the signals that ask a program to stop. SIGBREAK is Ctrl-Break on Windows."""
    return [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


class Child:
    """A process that calls `handle(job, tell)` of a program for each job. `program` is a module's name or path.

    A program that is given by its path is a solver's. Its temporary files go into a folder that ends with the child.
    """

    def __init__(self, program: str) -> None:
        self.program = program
        # Imports pass over entries that are not text, such as a pathlib.Path, so the child does without them too.
        import_path = os.pathsep.join(entry or "." for entry in sys.path if isinstance(entry, str))
        self._is_killed = False
        with _stop_signals_blocked():
            self._folder = _new_folder() if program.endswith(".py") else ""
            self._process = subprocess.Popen(
                [sys.executable, "-P", __file__, program, self._folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": import_path},
                **_away_from_the_terminal(),
            )
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    @classmethod
    def take(cls, program: str) -> "Child":
        """Give an idle child that runs this program if one is still alive, and otherwise start a new one."""
        with suppress(IndexError):
            while (child := _idle[program].pop())._process.poll() is not None:
                child.kill()
            return child
        return cls(program)

    def send(self, job: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # The listener reports a child that has died.
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()

    def interrupt(self) -> None:
        """Have the job's own handler of Ctrl-C called, on any system."""
        self.send(_INTERRUPT)

    def receive(self, timeout: float) -> Message | None:
        """Give the child's next message, or None if none comes in time. A child that has died sends CRASHED."""
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return None

    def release(self) -> None:
        """Put a child that has no job among the idle ones, for `take` to use again."""
        _idle[self.program].append(self)

    def release_when_ready(self) -> None:
        """Wait until the child has loaded its program, so that no timed job pays for that."""
        self.send(None)
        self.release() if self.receive(LONGEST_LOAD) == _READY else self.kill()

    def kill(self) -> None:
        """End the child and any solver that it has started, and remove its temporary files."""
        assert self._process.stdin
        with suppress(OSError):
            _peaks[self.program] = max(_peaks[self.program], peak_megabytes(self._process.pid))
        # A solver that the child started goes with it, even if the child has died by itself. The group is killed
        # only once, since the system may later give its number to another.
        if sys.platform != "win32" and not self._is_killed:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._is_killed = True
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()
        self._process.wait()
        _remove(self._folder)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as reports, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(reports))
        self._messages.put(CRASHED)


_idle: dict[str, list[Child]] = defaultdict(list)
_peaks: dict[str, int] = defaultdict(int)


def _new_folder() -> str:
    """Make a temporary folder. If that fails give "", since a solver that writes no files can still run."""
    with suppress(OSError):
        return tempfile.mkdtemp(prefix="taktline-")
    return ""


def _remove(folder: str) -> None:
    if folder:
        shutil.rmtree(folder, ignore_errors=True)


def _end_descendants_on_exit() -> None:
    """Have this process's descendants end with it on Windows, which cannot kill a process group.

    Windows does end all the processes of a job object once its last handle is closed.
    """
    if sys.platform == "win32":
        system = ctypes.WinDLL("kernel32")
        system.CreateJobObjectW.restype = ctypes.c_void_p
        system.GetCurrentProcess.restype = ctypes.c_void_p
        job = ctypes.c_void_p(system.CreateJobObjectW(None, None))
        # This is JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows, whose flags follow two time limits.
        limits = (ctypes.c_uint32 * 36)(0, 0, 0, 0, _KILL_ON_JOB_CLOSE)
        system.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, ctypes.sizeof(limits))
        system.AssignProcessToJobObject(job, ctypes.c_void_p(system.GetCurrentProcess()))


def _away_from_the_terminal() -> dict[str, Any]:
    """Give the keywords of Popen with which a child does not get the terminal's Ctrl-C."""
    if sys.platform == "win32":
        # A group of its own still gets Ctrl-Break. A hidden console of its own gets neither.
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    return {"start_new_session": True}


@contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """Block the stop signals for a while. A new child inherits the block, and is safe until it sets its handlers."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, stop_signals())
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _leave_stopping_to_the_parent() -> None:
    """Ignore the stop signals. A batch scheduler sends them to every process, and a dead child looks like a crash."""
    # Unlike SIG_IGN, a handler is not passed on to the programs that a job starts.
    for number in stop_signals():
        signal.signal(number, lambda *_: None)
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, stop_signals())
        os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))


def peak_megabytes(pid: int) -> int:
    """Give the most memory that a process has held, or 0 where the system does not say."""
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            return int(found[1]) >> 10
    return 0


def forget_peaks() -> bool:
    """Reset the peak memory of this process and its idle children. Return False if the system cannot."""
    _peaks.clear()
    try:
        for pid in (os.getpid(), *(child._process.pid for children in _idle.values() for child in children)):
            Path(f"/proc/{pid}/clear_refs").write_text(_RESET_PEAK)
    except OSError:
        return False
    return True


def peak_with_children() -> int:
    """Give the peak memory of this process plus that of its largest child, in megabytes."""
    living = (peak_megabytes(child._process.pid) for children in _idle.values() for child in children)
    return peak_megabytes(os.getpid()) + max([0, *living, *_peaks.values()])


@atexit.register
def stop_idle(program: str | None = None) -> None:
    """Kill the idle children of one program, or of all."""
    for name in list(_idle) if program is None else [program]:
        while _idle[name]:
            _idle[name].pop().kill()


def _leave(folder: str, code: int) -> None:
    """Stop even in the middle of a job, with any solver that the job started. There may be no parent to clean up."""
    _remove(folder)
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(code)


def _serve(program: str, folder: str) -> None:
    """Run the child's main loop: read pickled jobs from standard input, and write messages to standard output."""
    _leave_stopping_to_the_parent()
    if folder:
        os.environ.update(dict.fromkeys(("TMPDIR", "TEMP", "TMP"), folder))
        _end_descendants_on_exit()
    # Whatever a job prints or reads must not get among the messages.
    jobs_in = os.fdopen(os.dup(0), "rb")
    out = os.fdopen(os.dup(1), "wb")
    lock = threading.Lock()
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    jobs: queue.SimpleQueue[object] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                job = pickle.load(jobs_in)
                _thread.interrupt_main() if isinstance(job, str) and job == _INTERRUPT else jobs.put(job)
        finally:
            _leave(folder, 0)  # The parent has gone.

    def tell(*message: object) -> None:
        with lock:
            pickle.dump(message, out)
            out.flush()

    handle = (
        runpy.run_path(program)["handle"]
        if program.endswith(".py")
        else __import__(program, fromlist=["handle"]).handle
    )
    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        tell(*_READY) if job is None else handle(job, tell)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)

if __name__ == "__main__":
    try:
        _serve(sys.argv[1], sys.argv[2])
    finally:
        _leave(sys.argv[2], 1)
