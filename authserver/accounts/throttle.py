"""Rate limits. Every check of a password or short code goes through `attempt`.

An outsider may share an owner's IP address. So what a known browser does for its own account is counted against that
account's browsers instead. A stranger gains nothing against other accounts by having one of their own.
"""

import ipaddress
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum

from authserver.accounts import errors, users
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.users import Identity, User

DAY = 86400
SECOND_FACTOR_FAILURES_PER_DAY = 30
# No longer than the life of any link that we send.
MESSAGE_PAUSE_SECONDS = 1800
# What an account's browsers may store in a window once their address may not. Enough for dozens of sign-ins.
SPARE_REQUESTS = 100


class Guess(StrEnum):
    """Each kind is counted by itself, so that guesses at one never refuse a right answer of another."""

    PASSWORD = "failures"
    SECOND_FACTOR = "wrong second factors"
    CODE = "wrong codes"
    # It may hit anyone's device, so it is no guess at the caller's own account.
    DEVICE_CODE = "wrong device codes"


def browser_mark(core: Core, user: User) -> str:
    """Kept by a browser that has signed in to this account. A new password or second factor makes it worthless."""
    return f"{_mark_digests(core, user)[0]}.{core.keyring.seal('browser mark', user.id, repeatable=True)}"


def is_known_browser(core: Core, caller: Caller, user: User) -> bool:
    digests = _mark_digests(core, user)
    return any(mark.partition(".")[0] in digests for mark in caller.known_users)


@contextmanager
def attempt(
    core: Core, caller: Caller, kind: Guess, user: User | None, typed: Handle | str = "", sent_to: Handle | None = None
) -> Iterator[None]:
    """Count a failure before the check, so that parallel guesses cannot slip by, and take it back on success.

    Without a user, what was `typed` is throttled like an account, so that the two cannot be told apart.
    `sent_to` is where the code went, if it was mailed or texted.
    """
    limits, bucket = core.settings.rate_limits, f"user {user.id}" if user else f"name {typed}"
    if user and is_known_browser(core, caller, user):
        # One allowance for all of them, which no outsider can use up.
        bucket = f"browsers {_mark_digests(core, user)[0]}"
    target = None if kind is Guess.DEVICE_CODE else user or _owner_of(core, caller, sent_to)
    counters = [
        (f"{kind} from {_source(core, caller, target)}", limits.failures_per_address, limits.window_seconds),
        (f"{kind} of {bucket}", limits.failures_per_account, limits.window_seconds),
    ]
    if kind is Guess.SECOND_FACTOR:
        counters.append((f"second factor failures of {bucket}", SECOND_FACTOR_FAILURES_PER_DAY, DAY))
    if not limits.enabled:
        counters = []
    for key, limit, _ in counters:
        refuse_at(core, key, limit)  # A read, so that a flood past the limit writes nothing.
    for key, limit, seconds in counters:
        _spend(core, key, limit, seconds, errors.TooManyAttempts)

    def take_back() -> None:
        for key, _, seconds in counters:
            core.store.increment(key, seconds, -1)

    try:
        yield
    except errors.ServerBusy:  # Nothing was checked.
        take_back()
        raise
    take_back()


def forgive(core: Core, user: User) -> None:
    """After a new password. It must not forgive guesses at a second factor, which the mailbox does not replace."""
    core.store.take(f"{Guess.PASSWORD} of user {user.id}")


def request(core: Core, caller: Caller) -> None:
    """Count an anonymous request that stores something or costs a hash."""
    limits = core.settings.rate_limits
    if limits.enabled:
        key = f"requests from {network(caller.address)}"
        _spend(core, key, limits.requests_per_address, limits.window_seconds, errors.TooManyRequests)


def sign_in_request(core: Core, caller: Caller) -> None:
    """Count a request that a sign-in needs. Not one of a sign-up, or each account's allowance would buy the next."""
    try:
        request(core, caller)
    except errors.TooManyRequests:
        # Such a request names no account yet, so any that knows the browser will do.
        if not (account := _account_of_browser(core, caller)):
            raise
        key = f"requests from browsers of {account}"
        _spend(core, key, SPARE_REQUESTS, core.settings.rate_limits.window_seconds, errors.TooManyRequests)


def message(core: Core, caller: Caller, recipient: Handle, purpose: str, *, to_owner: bool = False) -> bool:
    """Count a mail or SMS that anyone can ask for, whether or not it is then sent. True if no other will go soon.

    With `to_owner`, such a last message goes only to a verified address, of which an outsider cannot make more.
    """
    limits, mailbox = core.settings.rate_limits, _mailbox(recipient)
    if not limits.enabled:
        return False
    key = f"messages from {_source(core, caller, _owner_of(core, caller, recipient))}"
    _spend(core, key, limits.messages_per_address, limits.window_seconds, errors.TooManyMessages)
    recent = core.store.increment(f"messages to {mailbox}", limits.window_seconds).value
    left = limits.messages_per_recipient - recent
    if left >= 0:
        today = core.store.increment(f"daily messages to {mailbox}", DAY).value
        left = min(left, limits.messages_per_recipient_per_day - today)
    # Past the limits one message still goes now and then, so the owner always holds a link that works.
    spelling = recipient if to_owner or recipient == mailbox else f"other spellings of {mailbox}"
    pause = core.store.increment(f"last {purpose} to {spelling}", MESSAGE_PAUSE_SECONDS)
    if left < 0 and pause.value > 1:
        raise errors.TooManyMessages(pause.expires_at - int(time.time()))
    return left <= 0


def allows_sign_in_notice(core: Core, address: Identity) -> bool:
    """Count a notice of a new device. It has counters of its own, so that an outsider's messages cannot silence it."""
    limits, mailbox = core.settings.rate_limits, _mailbox(address.handle)
    # A stranger can hold a link-only account for each spelling of one mailbox.
    bucket = f"other spellings of {mailbox}" if address.link_only and address.handle != mailbox else address.handle
    counters = [
        (f"sign-in notices to {bucket}", limits.messages_per_recipient, limits.window_seconds),
        (f"daily sign-in notices to {bucket}", limits.messages_per_recipient_per_day, DAY),
    ]
    return not limits.enabled or all(core.store.increment(key, span).value <= limit for key, limit, span in counters)


def refuse_at(core: Core, key: str, limit: int, *, is_hot: bool = False) -> None:
    counter = core.store.count(key, is_hot=is_hot)
    if counter.value >= limit:
        raise errors.TooManyAttempts(counter.expires_at - int(time.time()))


def network(address: str) -> str:
    """One IPv6 subscriber has a whole /64."""
    if ":" not in address:
        return address
    ip = ipaddress.IPv6Address(address.partition("%")[0])
    return str(ip.ipv4_mapped or ipaddress.IPv6Network((ip, 64), strict=False))


def _source(core: Core, caller: Caller, target: User | None) -> str:
    """Whose allowance pays for something that concerns the account `target`."""
    return f"browsers of {target.id}" if target and is_known_browser(core, caller, target) else network(caller.address)


def _owner_of(core: Core, caller: Caller, recipient: Handle | None) -> User | None:
    """A browser that no account knows is spared the look-up."""
    return users.find_owner(core, recipient) if recipient and caller.known_users else None


def _account_of_browser(core: Core, caller: Caller) -> str | None:
    """The id of the latest account that still knows the browser. Not its mark, which a new password would renew."""
    for mark in caller.known_users:
        digest, _, sealed_id = mark.partition(".")
        if not sealed_id:  # From a cookie of version 0.3.0. No more of these can be made, so it may stand for itself.
            return digest
        user = users.get(core, core.keyring.unseal("browser mark", sealed_id) or "")
        if user and is_known_browser(core, caller, user):
            return user.id
    return None


def _mark_digests(core: Core, user: User) -> list[str]:
    """One for each secret key, the newest first."""
    factors = f" {user.factor_epoch}" if user.factor_epoch else ""  # Marks from before schema 0002 have none.
    return [digest[:16] for digest in core.keyring.digests("browser mark", f"{user.id} {user.epoch}{factors}")]


def _mailbox(recipient: Handle) -> Handle:
    """Addresses that differ in a +tag, or at Gmail in their dots, reach one reader."""
    if recipient.type != EMAIL:
        return recipient
    name, _, domain = recipient.key.rpartition("@")
    name = name.partition("+")[0]
    if domain in ("gmail.com", "googlemail.com"):
        name, domain = name.replace(".", ""), "gmail.com"
    return Handle(EMAIL, f"{name}@{domain}")


def _spend(core: Core, key: str, limit: int, seconds: int, error: type[errors.RetryLater]) -> None:
    counter = core.store.increment(key, seconds)
    if counter.value > limit:
        core.store.increment(key, seconds, -1)
        raise error(counter.expires_at - int(time.time()))
