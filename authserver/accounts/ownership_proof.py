"""How the user of a link-only account proves it their own: with a mailed code and the password together."""

from authserver.accounts import codes, errors, messages, ownership, users
from authserver.accounts.addresses import EMAIL, Handle
from authserver.accounts.codes import Purpose
from authserver.accounts.core import Caller, Core
from authserver.accounts.passwords import checking
from authserver.accounts.sessions import Session
from authserver.accounts.users import User
from authserver.rendering.contract.account import AddressCodeEmail, AddressCodeSms


def request(core: Core, caller: Caller, user: User, address: Handle) -> None:
    messages.admit(core, caller, address, Purpose.OWNERSHIP)
    template = AddressCodeEmail if address.type == EMAIL else AddressCodeSms
    with core.db.write() as tx:
        issued = codes.issue(core, tx, Purpose.OWNERSHIP, address, user.id, user.id)
        messages.send(core, tx, caller, template(code=issued.code, uid=user.id), address, user)


def confirm(core: Core, caller: Caller, session: Session, address: Handle, typed: str, password: str) -> None:
    user = session.user
    code = codes.check(core, caller, Purpose.OWNERSHIP, address, user.id, typed)
    proof = checking.check(core, caller, user, password)
    with core.db.write() as tx:
        user = users.locked(tx, user.id)
        if user.epoch != proof.epoch:
            raise errors.SigninExpired
        codes.spend(tx, code)
        ownership.prove(core, tx, caller, user, address, keep_session=session.id)
