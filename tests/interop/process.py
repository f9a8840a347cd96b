import os
import signal
import subprocess
from contextlib import contextmanager

from tests.support.waiting import is_listening, wait_for


@contextmanager
def listening(command, port, log, **options):
    """Run a server program for the length of the block."""
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True, **options)
    try:
        wait_for(lambda: process.poll() is not None or is_listening(port), f"{command[0]} to listen", 90)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            raise
