"""The `authserver` command in this process, which saves each test a start of Python."""

import os
from contextlib import chdir
from unittest import mock

from click.testing import CliRunner

from authserver import app
from authserver.cli.context import Wiring
from authserver.cli.main import command
from tests.support.server import clean_environment


def run(folder, *arguments, stdin=None, status=0, **environment):
    """Any exception that would be a traceback fails the test, and so does another exit status."""
    wiring = Wiring(app.create_provider, app.create_app)
    with chdir(folder), mock.patch.dict(os.environ, clean_environment(**environment), clear=True):
        result = CliRunner().invoke(command, [*map(str, arguments)], input=stdin, obj=wiring, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result
