"""What a signed-in user shows instead, when their upstream provider cannot show a recent sign-in."""

import time

from authserver.accounts import codes, errors, messages, users
from authserver.accounts.addresses import EMAIL, UPSTREAM, Handle
from authserver.accounts.codes import Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords import checking
from authserver.accounts.sessions import FEDERATED, Proof, Session
from authserver.accounts.users import User
from authserver.rendering.contract.reauthentication import ReauthenticationCodeEmail


def mailbox_of(core: Core, user: User) -> Handle | None:
    """Where a code can go. Failing all else it is a link's label, which nobody with only the session can change."""
    if not core.settings.can_send_mail:
        return None
    if (own := user.identity(EMAIL)) and own.handle not in users.doubtful_addresses(user):
        return own.handle
    labels = (link.label for link in user.identities if link.handle.type == UPSTREAM)
    label = next((label for label in labels if label and "@" in label), None)
    return Handle(EMAIL, label) if label and not user.password_hash else None


def is_possible(core: Core, user: User) -> bool:
    """A second factor needs no mention: whoever has one shows it at every sign-in."""
    return bool(user.password_hash or mailbox_of(core, user))


def may_gain_first_credential(core: Core, session: Session) -> bool:
    """An account with nothing to ask for could never gain anything, so it may while it is new and holds nothing."""
    is_new = time.time() - session.user.created_at <= core.settings.sessions.fresh_seconds
    return is_new and session.is_upstream_only and not is_possible(core, session.user)


def send_code(core: Core, caller: Caller, session: Session) -> None:
    user, address = session.user, _require_mailbox(core, session)
    # Anyone can have another's address as a label. That must not use up the message that is kept for its owner.
    is_owner = user.has_verified(address)
    messages.admit(core, caller, address, Purpose.REAUTHENTICATION if is_owner else "label", to_owner=is_owner)
    with core.db.write() as tx:
        issued = codes.issue(core, tx, Purpose.REAUTHENTICATION, address, user.id, session.id)
        messages.send(core, tx, caller, ReauthenticationCodeEmail(code=issued.code, uid=user.id), address, user)


def by_code(core: Core, caller: Caller, session: Session, typed: str) -> Proof:
    """It works only beside the session that asked, and proves no address."""
    code = codes.check(core, caller, Purpose.REAUTHENTICATION, _require_mailbox(core, session), session.id, typed)
    with core.db.write() as tx:
        codes.spend(tx, code)
    return Proof(session.user.id, session.user.epoch, [FEDERATED, code.method])


def by_password(core: Core, caller: Caller, session: Session, password: str) -> Proof:
    proof = checking.check(core, caller, session.user, password)
    return Proof(proof.user_id, proof.epoch, [FEDERATED, *proof.methods])


def _require_mailbox(core: Core, session: Session) -> Handle:
    messages.require_transport(core, EMAIL)
    if address := mailbox_of(core, session.user):
        return address
    raise errors.ExpiredCode
