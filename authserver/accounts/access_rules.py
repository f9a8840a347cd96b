"""Who may use which client. Every way of getting or using a token or user secret asks `refusal`, each time."""

from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy import Connection

from authserver.accounts import errors
from authserver.accounts.core import Core
from authserver.accounts.users import User
from authserver.config import open_signup
from authserver.config.client import Client
from authserver.storage.tables import passkeys, totp_secrets

MULTI_FACTOR = "mfa"
FACTOR_TABLES = (totp_secrets, passkeys)


def refusal(core: Core, client: Client | None, user: User, methods: Sequence[str]) -> errors.AccountError | None:
    """Why a user who signed in with `methods` may not use this client now. With no client, it is about our pages."""
    if user.status == "disabled":
        return errors.AccountDisabled()
    if client and client.allowed_groups is not None and set(client.allowed_groups).isdisjoint(user.groups):
        return errors.AccessDenied()
    if client and client.protects and open_signup.admits_no_one(core.settings, core.clients.current, client):
        return errors.AccessDenied()
    if client and requires_second_factor(core, client) and MULTI_FACTOR not in methods:
        return errors.SecondFactorRequired()
    return None if user.status == "active" else errors.AccountNotVerified()


def requires_second_factor(core: Core, client: Client) -> bool:
    return core.settings.require_second_factor or client.require_second_factor


def has_second_factor(connection: Connection, user_id: str) -> bool:
    factors = [sa.exists().where(table.c.user_id == user_id) for table in FACTOR_TABLES]
    return bool(connection.scalar(sa.select(sa.or_(*factors))))


def skips_own_factor(connection: Connection, user_id: str, methods: Sequence[str]) -> bool:
    """Such a sign-in starts nothing new and changes no credential. Apps keep the grants that they already have."""
    return MULTI_FACTOR not in methods and has_second_factor(connection, user_id)
