"""The bodies of the admin API. They validate requests and describe both directions in the OpenAPI document."""

from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from authserver.accounts.signup.inviting import DEFAULT_DAYS, MAX_DAYS

Item = TypeVar("Item")


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


class NewUser(Body):
    email: str | None = None
    mobile: str | None = None
    username: str | None = None
    password: str | None = None
    profile: dict[str, Any] = {}
    groups: list[str] = Field([], max_length=100)


class UserChanges(Body):
    profile: dict[str, Any] | None = Field(None, description="Merged in. A null removes that field.")
    status: Literal["active", "disabled"] | None = None


class NewPassword(Body):
    password: str


class NewEmail(Body):
    email: str


class Verification(Body):
    address: str | None = Field(None, description="An address or number of the user. By default their main one.")


class RecoveryLink(Body):
    url: str
    expires_at: int


class NewInvitation(Body):
    email: str
    groups: list[str] = Field([], max_length=100)
    days: int = Field(DEFAULT_DAYS, ge=1, le=MAX_DAYS, description="How long the link works.")
    locale: str | None = Field(None, description="The language of the mail and of the new account, such as de.")


class Invitation(Body):
    id: str
    email: str
    groups: list[str]
    locale: str | None
    status: Literal["open", "expired"]
    sent_at: int
    expires_at: int


class SentInvitation(Invitation):
    url: str = Field(description="The invitation's link. It cannot be read again.")
    is_mailed: bool = Field(description="False if mail.url is unset. You then have to pass the link on yourself.")
    needs_code: bool = Field(description="An account lists the address unproven, so the link asks for a mailed code.")


class NewSignupUrl(Body):
    props: dict[str, Any] = {}
    signup_props: dict[str, Any] = {}


class SignupUrl(Body):
    url: str


class Identity(Body):
    type: str
    key: str
    is_verified: bool
    is_unique: bool


class User(Body):
    id: str
    status: Literal["pending", "active", "disabled"]
    profile: dict[str, Any]
    identities: list[Identity]
    link_only_address: str | None = Field(description="An address or number that a link verified without the password.")
    groups: list[str]
    has_password: bool
    created_at: int
    updated_at: int


class Group(Body):
    name: str
    members: int


class Session(Body):
    id: str
    methods: list[str]
    address: str
    user_agent: str
    signed_in_at: int
    expires_at: int


class Grant(Body):
    id: str
    client_id: str
    scope: str
    created_at: int
    expires_at: int


class Event(Body):
    id: int
    event: str
    user_id: str | None
    sign_in_name: str | None = Field(description="What the user signs in with now. Null once they are deleted.")
    client_id: str | None
    address: str | None
    details: dict[str, Any]
    created_at: int


class Page(Body, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Send it as `after` to get the next page.")


class Error(Body):
    error: str
    error_description: str
