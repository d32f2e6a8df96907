"""Make this Python, and each one that it starts, lack what the system named in SIMULATED_SYSTEM lacks."""

import contextlib
import errno
import os
import signal
import sys
import warnings
from pathlib import Path

POSIX_MODULES = ("resource", "fcntl", "pwd", "grp", "termios", "syslog")
POSIX_NAMES = {
    os: """fork forkpty register_at_fork geteuid getuid getegid getgid getsid setsid killpg chown fchown fchmod mkfifo
        nice wait wait4 sched_getaffinity getloadavg O_NOFOLLOW O_NONBLOCK O_DIRECTORY O_CLOEXEC O_TMPFILE""",
    signal: "SIGKILL SIGALRM SIGHUP SIGQUIT SIGPIPE SIGCHLD SIGUSR1 SIGUSR2 SIGXCPU alarm setitimer pthread_sigmask",
}


def macos():
    import resource

    def refuse(kind, limits):
        raise ValueError("current limit exceeds maximum limit")

    resource.setrlimit = refuse


def no_resource():
    """Harsher than Windows in one way: psutil cannot be imported either."""
    sys.modules["resource"] = None


def windows():
    # Its Linux half needs what its Windows half does not.
    import psutil

    sys.modules.update(dict.fromkeys(POSIX_MODULES))
    for module, names in POSIX_NAMES.items():
        for name in names.split():
            delattr(module, name)
    # In a virtual environment, python.exe starts the real one as its child.
    os.environ["SIMULATED_PYTHON"], sys.executable = sys.executable, str(Path(__file__).with_name("launcher"))
    warnings.filterwarnings("error", category=EncodingWarning, module="samebatch|chemometrics|casework")
    unlink = os.unlink

    def unlink_unless_open(path, *, dir_fd=None):
        full = Path(f"/proc/self/fd/{dir_fd}" if dir_fd else "", os.fsdecode(path)).resolve()
        for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
            with contextlib.suppress(psutil.Error):
                if any(file.path == str(full) for file in process.open_files()):
                    raise PermissionError(errno.EACCES, "The file is being used by another process", path)
        unlink(path, dir_fd=dir_fd)

    os.unlink = os.remove = unlink_unless_open


{"macos": macos, "no resource": no_resource, "windows": windows}[os.environ["SIMULATED_SYSTEM"]]()
