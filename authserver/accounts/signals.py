"""Blinker signals for plugins. Each is sent after its transaction commits, with the user's id as the sender."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from blinker import Namespace, Signal
from sqlalchemy.util import OrderedSet

# Every event of the audit log is a signal of the same name here: `events.signal("user_deleted")`.
events = Namespace()
signup_confirmed = events.signal("signup_confirmed")
password_changed = events.signal("password_changed")
signed_in = events.signal("signed_in")


class _Hook(Signal):
    """Blinker keeps receivers in a set unless it is given an ordered one."""

    set_class = OrderedSet


# The first receiver to return a URL picks the page on which a new user lands.
signup_confirm_redirect = _Hook()
# Links a user of the mobile API to another system. If it raises, it is called again at their next sign-in.
user_registered = _Hook()

_Context = Callable[[], AbstractContextManager[object]]

log = logging.getLogger(__name__)


def first_answer(hook: Signal, user_id: str, *, context: _Context = nullcontext, **details: Any) -> Any:
    """Call receivers in the order they connected, until one answers."""
    answers = (_call(context, receiver, user_id, details) for receiver in hook.receivers_for(user_id))
    return next(filter(None, answers), None)


def announce(event: str, user_id: str | None, *, context: _Context = nullcontext, **details: Any) -> None:
    signal = events.signal(event)
    for receiver in () if signal.is_muted else signal.receivers_for(user_id):
        _call(context, receiver, user_id, details)


def _call(context: _Context, receiver: Any, user_id: str | None, details: dict[str, Any]) -> Any:
    try:
        with context():
            return receiver(user_id, **details)
    except Exception:  # The change is committed, so a plugin's fault must not fail the request.
        log.exception("The receiver %r failed", receiver)
        return None
