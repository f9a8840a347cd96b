"""Signing in with a mailed code or link, in a browser that asked for one."""

from typing import NamedTuple

from authserver.accounts import codes, errors, events, messages, throttle, users, ways_in
from authserver.accounts.addresses import Handle
from authserver.accounts.codes import OneTimeCode, Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.sessions import Proof
from authserver.rendering.contract import Mail
from authserver.rendering.contract.signin import LoginCodeEmail, LoginCodeUnavailableEmail


class Asked(NamedTuple):
    """What a browser was doing when it asked. The link goes on with this, whoever caused its mail."""

    resume: dict[str, str]
    persistent: bool


def request(core: Core, caller: Caller, address: Handle, *, persistent: bool) -> None:
    """An unknown address gets a code that is never sent, so that the next page cannot tell either."""
    messages.require_transport(core, address.type)
    throttle.sign_in_request(core, caller)
    # Before the limits: when an outsider has used up the address's messages, the newest link still works here.
    core.store.put(_key(caller, address), Asked(dict(caller.resume), persistent), codes.CODE_SECONDS)
    is_last = messages.admit(core, caller, address, Purpose.SIGNIN, to_owner=True)
    holder = users.find(core, address)
    user = holder if holder and ways_in.takes_mailed_code(core, holder, address) else None
    is_told_why = not (user or is_last) and holder is not None and holder.status != "disabled"
    user_id = user.id if user else None
    with core.db.write() as tx:
        issued = codes.issue(core, tx, Purpose.SIGNIN, address, user_id, caller.browser)
        url = core.settings.url("/login/email/link", token=issued.link)
        letter: Mail = LoginCodeEmail(code=issued.code, url=url, uid=user_id)
        if is_told_why:
            letter = LoginCodeUnavailableEmail(url=core.settings.url("/recover"))
        messages.send(core, tx, caller, letter, address if user or is_told_why else None, user)
        events.record(core, tx, caller, "signin_code_requested", user_id)


def open_link(core: Core, caller: Caller, token: str) -> tuple[OneTimeCode, Asked | None]:
    """It spends nothing. There is no `Asked` in a browser that has not asked, such as a mail scanner's."""
    code = codes.by_link(core, Purpose.SIGNIN, token)
    stored = core.store.get(_key(caller, code.recipient))
    return code, Asked(*stored) if stored else None


def give_code(core: Core, caller: Caller, address: Handle, typed: str) -> Proof:
    return complete(core, caller, codes.check(core, caller, Purpose.SIGNIN, address, caller.browser, typed))


def complete(core: Core, caller: Caller, code: OneTimeCode) -> Proof:
    with core.db.write() as tx:
        if not (user := users.locked_or_none(tx, code.user_id)):
            raise errors.InvalidCode
        codes.spend(tx, code)
        if not ways_in.takes_mailed_code(core, user, code.recipient):
            raise errors.ExpiredCode
    core.store.take(_key(caller, code.recipient))
    return Proof(user.id, user.epoch, [code.method])


def _key(caller: Caller, address: Handle) -> str:
    return f"sign-in code asked {caller.browser} {address}"
