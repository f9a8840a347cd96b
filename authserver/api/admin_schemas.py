"""The bodies of the admin API. They validate requests and describe both directions in the OpenAPI document."""

from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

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


class Page(Body, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Send it as `after` to get the next page.")


class Error(Body):
    error: str
    error_description: str
