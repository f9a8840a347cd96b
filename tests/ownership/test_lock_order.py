"""On PostgreSQL, an outsider's request and the owner's do not deadlock."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import sqlalchemy as sa

from tests.ownership.parties import STRANGERS, form_sign_up
from tests.support.accounts import NEW_PASSWORD, ask_for_recovery
from tests.support.waiting import wait_for

WAITERS = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"


def interleave(server, first, pattern, second):
    """Holds `first` after the statement that matches, until `second` waits for it. Returns the status of each."""
    held, started = threading.Event(), []
    with ThreadPoolExecutor(1) as pool:

        @sa.event.listens_for(server.core.db.engine, "after_cursor_execute")
        def hold(_connection, _cursor, statement, *_):
            if re.match(pattern, statement) and not held.is_set():
                held.set()
                started.append(pool.submit(second))
                wait_for(lambda: server.sql(WAITERS)[0][0], "the second request to wait")

        return first().status, started[0].result().status


def test_a_typed_code_and_a_sign_up_that_replaces_it(make, mailbox):
    server = make(stores="postgres")
    page, code = form_sign_up(server), mailbox.take().code
    outsider, owner = partial(form_sign_up, server, password=STRANGERS), partial(page.submit, code=code)
    assert interleave(server, outsider, "DELETE FROM users WHERE users.id =", owner) == (200, 400)


def test_a_reset_and_an_outsiders_second_request(make, mailbox):
    server = make(stores="postgres")
    ask_for_recovery(server)
    mailbox.take()
    outsider = partial(ask_for_recovery, server, visitor=ask_for_recovery(server).visitor)
    owner = partial(server.visitor().get(mailbox.take().link).submit, password=NEW_PASSWORD)
    assert 503 not in interleave(server, outsider, r"(DELETE FROM|UPDATE) one_time_codes .*recipient", owner)
