"""The `authserver` command in a process of its own, forked from one that has imported it. That saves a second a run."""

import multiprocessing
import os
import sys
import tempfile
from subprocess import CompletedProcess, TimeoutExpired

from authserver.__main__ import main

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload([__name__, "tests.support.warm_start"])


class Process:
    """Like a `Popen` that leads a session of its own. `stdout` and `stderr` are paths to append to."""

    def __init__(self, arguments, folder, environment, stdout, stderr, stdin=""):
        self.args = [*map(str, arguments)]
        self._process = _context.Process(target=_child, args=(self.args, folder, environment, stdin, stdout, stderr))
        self._process.start()
        self.pid, self.terminate, self.kill = self._process.pid, self._process.terminate, self._process.kill

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise TimeoutExpired(self.args, timeout)
        return self.poll()


def run(arguments, folder, environment, stdin, timeout):
    with tempfile.NamedTemporaryFile("r") as stdout, tempfile.NamedTemporaryFile("r") as stderr:
        process = Process(arguments, folder, environment, stdout.name, stderr.name, stdin)
        try:
            return CompletedProcess(process.args, process.wait(timeout), stdout.read(), stderr.read())
        finally:
            process.kill()


def _child(arguments, folder, environment, stdin, stdout, stderr):
    os.setsid()
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    tempfile.tempdir = None  # So that it reads the environment again.
    multiprocessing.set_start_method(None, force=True)  # Or Granian would start its workers in our way.
    sys.path.insert(0, str(folder))  # As `python -m` does, for plugins.
    sys.argv[1:] = arguments
    reader, writer = os.pipe()
    os.write(writer, stdin.encode())
    os.close(writer)
    sys.stdin = os.fdopen(reader)
    for number, path in ((1, stdout), (2, stderr)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND | os.O_NOCTTY), number)
    main()
