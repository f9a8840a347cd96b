"""Writing to people."""

import time
from dataclasses import replace

from sqlalchemy import Connection

from authserver.accounts import errors, throttle, user_agents
from authserver.accounts.addresses import EMAIL, MOBILE, Handle
from authserver.accounts.core import Caller, Core
from authserver.accounts.users import User
from authserver.messaging import letters, sms
from authserver.rendering.contract import Mail, Sms
from authserver.rendering.contract.notices import SecurityNoticeEmail, SecurityNoticeSms

_UNAVAILABLE = {EMAIL: errors.MailUnavailable, MOBILE: errors.SmsUnavailable}


def admit(core: Core, caller: Caller, recipient: Handle, purpose: str, *, to_owner: bool = False) -> bool:
    """Call before the transaction that sends a message which anyone can ask for. True if no other will go soon."""
    require_transport(core, recipient.type)
    if recipient.type == MOBILE:
        if not sms.is_allowed_country(core.settings.sms, recipient.key):
            raise errors.MobileCountryNotAllowed
        if core.store.count(sms.BUDGET_KEY).value >= core.settings.sms.max_per_day:
            raise errors.SmsUnavailable
    return throttle.message(core, caller, recipient, purpose, to_owner=to_owner)


def can_send(core: Core, kind: str) -> bool:
    """To an address of this type."""
    return core.settings.can_send_mail if kind == EMAIL else core.settings.can_send_sms


def require_transport(core: Core, kind: str) -> None:
    """No page may say that a message is on its way when none can go."""
    if not can_send(core, kind):
        raise _UNAVAILABLE[kind]


def missing_transport(core: Core, kind: str) -> str | None:
    """The name of that refusal, for a page that would offer such a message."""
    return None if can_send(core, kind) else _UNAVAILABLE[kind]().name


def send(core: Core, tx: Connection, caller: Caller, template: Mail | Sms, to: Handle | None, user: User | None) -> str:
    """With `to` None the same work is done and nothing arrives."""
    languages = caller.languages(user.profile if user else None)
    return letters.queue(core.outbox, tx, template, to.key if to else None, caller.client_id, languages)


def notify(core: Core, tx: Connection, caller: Caller, user: User, event: str, to: Handle | None = None) -> str | None:
    """Tell the owner of a change, by mail if that can reach a verified address, else by SMS."""
    verified = [known.handle for known in map(user.identity, (EMAIL, MOBILE)) if known and known.verified]
    to = next((handle for handle in ([to] if to else verified) if can_send(core, handle.type)), None)
    if not to:
        return None
    if user.profile.get("locale"):  # Or an intruder could have the notice written in a language of their choice.
        caller = replace(caller, ui_locales=())
    url = core.settings.url("/recover")
    if to.type != EMAIL:
        return send(core, tx, caller, SecurityNoticeSms(event=event, url=url, uid=user.id), to, user)
    mail = SecurityNoticeEmail(
        event=event,
        url=url,
        account_url=core.settings.url("/account"),
        time=int(time.time()),
        by_admin=caller.is_admin,
        uid=user.id,
    )
    return send(core, tx, caller, mail if mail.by_admin else _with_device(core, caller, mail), to, user)


def _with_device(core: Core, caller: Caller, mail: SecurityNoticeEmail) -> SecurityNoticeEmail:
    """It holds no text that the caller chose, so it names no client that registered itself."""
    client = core.clients.get(caller.client_id)
    return replace(
        mail,
        device=user_agents.describe(caller.user_agent) or None,
        network_address=caller.address or None,
        client_title=client.display_name if client else None,
    )
