"""Start the child, by a fork or as a fresh Python, and hear its answer through a pipe."""

import contextlib
import gc
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable
from typing import IO, Any, TypeVar

from chemometrics.confining import limits
from chemometrics.errors import InputError

T = TypeVar("T")
Tell = Callable[[Any], None]
_NEWS, _RESULT, _ERROR = range(3)
# With -P, no file in the working folder, where a bundle may have been unpacked, can pass for a module.
_FRESH = (
    "-P",
    "-c",
    f"import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import _serve; _serve()",
)


class Exhausted(Exception):
    """The work ran out of memory or time, or its process was ended."""

    @property
    def limit(self) -> str:
        """`limits.TIME` or `limits.MEMORY`, or "" if the cause is not known."""
        return self.args[0] if self.args else ""


class Failed(Exception):
    """The work raised something other than an `InputError`."""


def forked(work: Callable[[], T], *, memory_bytes: int, cpu_s: int) -> T:
    """The result of `work`, or its `InputError`. It must take no lock that another thread may hold."""
    limits.load_psutil()
    receiving, sending = os.pipe()
    with os.fdopen(receiving, "rb") as pipe:
        try:
            if (child := os.fork()) == 0:
                try:
                    # The parent's garbage may own files and connections.
                    gc.disable()
                    os.close(receiving)
                    _answer(lambda tell: work(), sending, memory_bytes=memory_bytes, cpu_s=cpu_s, address_space=True)
                finally:
                    os._exit(0)
        finally:
            os.close(sending)
        try:
            return _listen(pipe, lambda news: None)
        finally:
            limits.kill(child)
            with contextlib.suppress(ChildProcessError):
                os.waitpid(child, 0)


def spawned(work: Callable[[Tell], T], *, memory_bytes: int, cpu_s: int, hear: Tell = lambda news: None) -> T:
    """As `forked`, in a fresh Python, so `work` must pickle. What it tells on the way is heard even if it is killed."""
    with subprocess.Popen([sys.executable, *_FRESH], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin
        assert child.stdout
        try:
            # A child that has died shows below, by its silence.
            with contextlib.suppress(OSError), child.stdin:
                pickle.dump(sys.path, child.stdin)
                pickle.dump((os.getpid(), memory_bytes, cpu_s, pickle.dumps(work)), child.stdin)
            return _listen(child.stdout, hear)
        finally:
            if child.poll() is None:
                limits.kill(child.pid)


def _listen(pipe: IO[bytes], hear: Tell) -> Any:
    # The child names itself, since on Windows a virtual environment's Python only launches the real one.
    allowance = _receive(pipe, [])
    with limits.watching(allowance) as passed:
        try:
            while (message := _receive(pipe, passed))[0] == _NEWS:
                hear(message[1])
        except Exhausted:
            raise
        except BaseException:
            limits.kill(allowance.pid)
            raise
    if message[0] == _ERROR:
        raise message[1]
    return message[1]


def _receive(pipe: IO[bytes], passed: list[str]) -> Any:
    try:
        return pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise Exhausted(*passed) from None


def _serve() -> None:
    # Ctrl-C is for the parent, which then ends this process.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent, memory_bytes, cpu_s, work = pickle.load(sys.stdin.buffer)
    sending = os.dup(1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    limits.end_with(parent)
    _answer(lambda tell: pickle.loads(work)(tell), sending, memory_bytes=memory_bytes, cpu_s=cpu_s, address_space=False)
    os._exit(0)


def _answer(work: Callable[[Tell], object], sending: int, **bounds: Any) -> None:
    # The parent's log needs no last words from Rust.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    signal.signal(signal.SIGABRT, signal.SIG_DFL)
    with os.fdopen(sending, "wb") as pipe:

        def send(message: object) -> None:
            pickle.dump(message, pipe)
            pipe.flush()

        send(limits.limit_self(**bounds))
        try:
            answer = _RESULT, work(lambda news: send((_NEWS, news)))
        except InputError as error:
            answer = _ERROR, error
        except MemoryError:
            answer = _ERROR, Exhausted(limits.MEMORY)
        except BaseException as error:  # A panic in Rust is no Exception.
            answer = _ERROR, Failed(repr(error))
        send(answer)
