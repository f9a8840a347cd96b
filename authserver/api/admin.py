"""The admin API: the command line's operations, for clients with the `admin` scope."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel, ValidationError

from authserver.accounts import addresses, audit, errors, events, invitations, management, sessions, users, vouching
from authserver.accounts.core import Caller, Core
from authserver.accounts.factors import enrolment
from authserver.accounts.passwords import recovery
from authserver.accounts.signup import inviting, prefill
from authserver.api import admin_schemas as schemas
from authserver.api.call import Call, Route
from authserver.oauth import token_families
from authserver.oauth.errors import ProtocolError, invalid_request
from authserver.oauth.provider import Reply
from authserver.oauth.tokens import bearer

MAX_PAGE = 500
PAGING = ("limit", "after")


@dataclass(frozen=True)
class AdminCall:
    core: Core
    caller: Caller
    path: dict[str, str]
    query: dict[str, str]
    body: Any

    @property
    def user(self) -> users.User:
        if user := users.get(self.core, self.path["id"]):
            return user
        raise errors.UserNotFound

    @property
    def after(self) -> str:
        return self.query.get("after", "")

    @property
    def limit(self) -> int:
        text = self.query.get("limit", "100")
        if not (text.isascii() and text.isdigit() and len(text) < 9 and 0 < int(text) <= MAX_PAGE):
            raise invalid_request(f"Set limit to a number from 1 to {MAX_PAGE}.")
        return int(text)

    def page(self, items: Sequence[dict[str, Any]], key: str = "id") -> dict[str, Any]:
        """Pass one item more than the limit, if there is one. It shows that there is a next page."""
        following = str(items[self.limit - 1][key]) if len(items) > self.limit else None
        return {"items": items[: self.limit], "next": following}

    def page_of_all(self, items: Sequence[dict[str, Any]]) -> dict[str, Any]:
        return self.page(sorted((item for item in items if item["id"] > self.after), key=lambda item: item["id"]))


@dataclass(frozen=True)
class Operation:
    method: str
    path: str
    run: Callable[[AdminCall], Any]
    takes: type[BaseModel] | None
    gives: type[BaseModel] | None
    status: int
    query: Sequence[str]

    def __call__(self, call: Call) -> Reply:
        request = call.request(with_fields=False)
        token = bearer.admin_token(call.provider, request)
        query = call.query()
        for name in sorted(query.keys() - set(self.query)):
            # A filter that is misspelt and ignored would answer with the wrong users.
            raise invalid_request(f"Leave out {name[:40]}: this operation takes {', '.join(self.query) or 'no query'}.")
        caller = replace(request.caller(token.client), uses_admin_api=True)
        return Reply(self.status, self.run(AdminCall(call.core, caller, call.path, query, self._body(call))))

    def _body(self, call: Call) -> BaseModel | None:
        try:
            return self.takes.model_validate(call.json()) if self.takes else None
        except ValidationError as error:
            fault = error.errors()[0]
            raise invalid_request(f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None


OPERATIONS: list[Operation] = []


def routes() -> list[Route]:
    return [Route(operation.method, operation.path, operation) for operation in OPERATIONS]


def _operation(
    line: str,
    takes: type[BaseModel] | None = None,
    gives: type[BaseModel] | None = None,
    status: int = 200,
    query: Sequence[str] = (),
) -> Callable[[Callable[[AdminCall], Any]], None]:
    method, path = line.split()
    return lambda run: OPERATIONS.append(Operation(method, path, run, takes, gives, status if gives else 204, query))


def _not_found(what: str) -> ProtocolError:
    return ProtocolError("not_found", f"This user has no such {what}.", 404)


@_operation("POST /api/signup_urls", schemas.NewSignupUrl, schemas.SignupUrl)
def create_signup_url(call: AdminCall) -> Any:
    """Prepare a prefilled sign-up."""
    return {"url": prefill.create_url(call.core, call.body.props, call.body.signup_props)}


@_operation("GET /api/users", gives=schemas.Page[schemas.User], query=(*PAGING, "group", "identification"))
def list_users(call: AdminCall) -> Any:
    """List users, the members of a group, or the one who signs in with an identification."""
    if "identification" in call.query:
        if call.query.keys() & {"group", "after"}:
            raise invalid_request("Send identification without group and after.")
        handle = addresses.identification(call.query["identification"], call.core.settings.phone_region)
        user = users.find(call.core, handle)
        found = [user] if user else []
    else:
        found = management.page(call.core, call.after, call.limit + 1, call.query.get("group"))
    return call.page(management.describe(found))


@_operation("POST /api/users", schemas.NewUser, schemas.User, 201)
def create_user(call: AdminCall) -> Any:
    """Create a user whose identities count as verified."""
    new = call.body
    handles = {"email": new.email, "mobile": new.mobile, "username": new.username}
    user = management.add(call.core, call.caller, handles, new.profile, new.password, new.groups)
    return management.describe([user])[0]


@_operation("GET /api/users/{id}", gives=schemas.User)
def get_user(call: AdminCall) -> Any:
    """Show a user."""
    return management.describe([call.user])[0]


@_operation("PATCH /api/users/{id}", schemas.UserChanges, schemas.User)
def update_user(call: AdminCall) -> Any:
    """Change a user's profile, or disable or enable them."""
    if call.body.profile is not None:
        management.update_profile(call.core, call.caller, call.path["id"], call.body.profile)
    if call.body.status:
        management.set_enabled(call.core, call.caller, call.path["id"], enabled=call.body.status == "active")
    return management.describe([call.user])[0]


@_operation("DELETE /api/users/{id}")
def delete_user(call: AdminCall) -> None:
    """Delete a user and all that is theirs."""
    management.delete(call.core, call.caller, call.path["id"])


@_operation("PUT /api/users/{id}/password", schemas.NewPassword)
def set_password(call: AdminCall) -> None:
    """Set a password, which ends the user's sessions and grants."""
    management.set_password(call.core, call.caller, call.path["id"], call.body.password)


@_operation("PUT /api/users/{id}/email", schemas.NewEmail, schemas.User)
def set_email(call: AdminCall) -> Any:
    """Replace a user's email address with one that counts as verified, and tell the old one."""
    vouching.set_email(call.core, call.caller, call.user.id, call.body.email)
    return management.describe([call.user])[0]


@_operation("POST /api/users/{id}/verify", schemas.Verification, schemas.User)
def verify_address(call: AdminCall) -> Any:
    """Mark a user's address or number as verified, which activates a pending user."""
    vouching.verify(call.core, call.caller, call.user, call.body.address)
    return management.describe([call.user])[0]


@_operation("POST /api/users/{id}/recovery_link", gives=schemas.RecoveryLink, status=201)
def create_recovery_link(call: AdminCall) -> Any:
    """Make a one-time link with which a user sets a new password. It is not mailed."""
    return recovery.create_link(call.core, call.caller, call.path["id"])._asdict()


@_operation("DELETE /api/users/{id}/factors")
def remove_factors(call: AdminCall) -> None:
    """Remove a user's passkeys, authenticator app and backup codes."""
    enrolment.remove_all(call.core, call.caller, call.path["id"])


@_operation("GET /api/groups", gives=schemas.Page[schemas.Group], query=PAGING)
def list_groups(call: AdminCall) -> Any:
    """List groups. A group exists while it has members."""
    return call.page(management.group_page(call.core, call.after, call.limit + 1), "name")


@_operation("PUT /api/users/{id}/groups/{group}")
def join_group(call: AdminCall) -> None:
    """Put a user in a group."""
    management.set_membership(call.core, call.caller, call.path["id"], call.path["group"], is_member=True)


@_operation("DELETE /api/users/{id}/groups/{group}")
def leave_group(call: AdminCall) -> None:
    """Take a user out of a group."""
    management.set_membership(call.core, call.caller, call.path["id"], call.path["group"], is_member=False)


@_operation("GET /api/users/{id}/sessions", gives=schemas.Page[schemas.Session], query=PAGING)
def list_sessions(call: AdminCall) -> Any:
    """List the browsers in which a user is signed in."""
    return call.page_of_all(sessions.of_user(call.core, call.user.id))


@_operation("DELETE /api/users/{id}/sessions")
def end_sessions(call: AdminCall) -> None:
    """Sign a user out everywhere."""
    sessions.end(call.core, call.caller, call.user.id)


@_operation("DELETE /api/users/{id}/sessions/{session_id}")
def end_session(call: AdminCall) -> None:
    """Sign a user out of one browser."""
    if not sessions.end(call.core, call.caller, call.user.id, call.path["session_id"]):
        raise _not_found("session")


@_operation("GET /api/users/{id}/grants", gives=schemas.Page[schemas.Grant], query=PAGING)
def list_grants(call: AdminCall) -> Any:
    """List a user's live grants."""
    return call.page_of_all(token_families.of_user(call.core, call.user.id))


@_operation("DELETE /api/users/{id}/grants/{grant_id}")
def revoke_grant(call: AdminCall) -> None:
    """Revoke a grant with all its tokens."""
    if not token_families.revoke(call.core, call.caller, call.user.id, call.path["grant_id"]):
        raise _not_found("grant")


def _described(sent: inviting.Sent) -> dict[str, Any]:
    return sent.invitation.describe() | {"url": sent.url, "needs_code": sent.needs_code, "is_mailed": sent.is_mailed}


@_operation("GET /api/invitations", gives=schemas.Page[schemas.Invitation], query=PAGING)
def list_invitations(call: AdminCall) -> Any:
    """List the invitations that are open, or have lately expired."""
    return call.page([each.describe() for each in invitations.page(call.core, call.after, call.limit + 1)])


@_operation("POST /api/invitations", schemas.NewInvitation, schemas.SentInvitation, 201)
def create_invitation(call: AdminCall) -> Any:
    """Make an invitation, and mail it if mail.url is set. It replaces an earlier one to that address."""
    new = call.body
    return _described(inviting.invite(call.core, call.caller, new.email, new.groups, new.days, new.locale))


@_operation("POST /api/invitations/{invitation_id}/resend", gives=schemas.SentInvitation)
def resend_invitation(call: AdminCall) -> Any:
    """Give an invitation a new link, and mail that if mail.url is set. The earlier link stops working."""
    return _described(inviting.resend(call.core, call.caller, call.path["invitation_id"]))


@_operation("DELETE /api/invitations/{invitation_id}")
def withdraw_invitation(call: AdminCall) -> None:
    """Withdraw an invitation."""
    inviting.withdraw(call.core, call.caller, call.path["invitation_id"])


@_operation("GET /api/audit", gives=schemas.Page[schemas.Event], query=(*PAGING, "user", "event", "since"))
def list_events(call: AdminCall) -> Any:
    """List the audit log's events, newest first."""
    user, event, since = (
        call.query.get("user"),
        call.query.get("event"),
        audit.parse_since(call.query.get("since", "0")),
    )
    if user == "":
        raise invalid_request("Set user to an id, an email address, a mobile number or a user name.")
    if event is not None and event not in events.NAMES:
        raise invalid_request("Set event to the name of an event, such as signin_failed.")
    if since is None:
        raise invalid_request(f"Set since to {audit.SINCE_FORMS}.")
    if not re.fullmatch(r"[0-9]{0,18}", call.after):
        raise invalid_request("Set after to the next of the page before.")
    before_id = int(call.after) if call.after else None
    return call.page(
        audit.search(call.core, user=user, event=event, since=since, before_id=before_id, limit=call.limit + 1)
    )
