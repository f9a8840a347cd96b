"""The `authserver` command in this process, which saves each test a start of Python."""

import os
import pty
from contextlib import chdir, suppress
from unittest import mock

from click.testing import CliRunner

from authserver import app
from authserver.cli.context import Wiring
from authserver.cli.main import command
from tests.support import forked
from tests.support.server import clean_environment


def run(folder, *arguments, stdin=None, status=0, **environment):
    """Any exception that would be a traceback fails the test, and so does another exit status."""
    wiring = Wiring(app.create_provider, app.create_app, app.start_app)
    with chdir(folder), mock.patch.dict(os.environ, clean_environment(**environment), clear=True):
        result = CliRunner().invoke(command, [*map(str, arguments)], input=stdin, obj=wiring, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def on_a_terminal(folder, *arguments):
    """What the command prints there, in a process of its own. It must fit the terminal's buffer."""
    ours, theirs = pty.openpty()
    with os.fdopen(ours, "rb", buffering=0) as screen:
        with os.fdopen(theirs, "wb"):
            name = os.ttyname(theirs)
            process = forked.Process(arguments, folder, clean_environment(), stdout=name, stderr=name)
            assert process.wait(120) == 0
        shown = b""
        with suppress(OSError):  # How Linux says that the other end is closed.
            while more := screen.read(4096):
                shown += more
    return shown.decode().replace("\r\n", "\n")
