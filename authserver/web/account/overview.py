"""Gathers what the account page shows, and what a user downloads."""

from typing import Any

import sqlalchemy as sa

from authserver.accounts import events, management, sessions, user_agents
from authserver.accounts.addresses import EMAIL, MOBILE, UPSTREAM
from authserver.accounts.factors import enrolment, passkeys, totp
from authserver.accounts.sessions import Session
from authserver.accounts.upstream import links
from authserver.accounts.users import User
from authserver.oauth import consents, token_families
from authserver.rendering.contract import UpstreamButton
from authserver.rendering.contract.account import SECTIONS, Account, AddressRow, EventRow, FactorRow, PasskeyRow, Row
from authserver.web.account import sections
from authserver.web.account.apps import Apps
from authserver.web.support.pending import current_pending
from authserver.web.support.request import core

RECENT_EVENTS = 10


def page(session: Session, apps: Apps, section: str, name: str, notice: str | None) -> Account:
    user, pending, url = session.user, current_pending(), core().settings.url
    keys = [_passkey(row) for row in passkeys.of_user(core(), user.id)]
    totp_added_at = totp.added_at(core(), user.id)
    own_links = [known for known in user.identities if known.handle.type == UPSTREAM]
    linked = [links.title_of(core(), link.handle) for link in own_links]
    shows_mobile = core().settings.can_send_sms or user.identity(MOBILE)
    return Account(
        submit_url=pending.form_url("/account"),
        notice=notice,
        account_name=user.sign_in_name,
        name=name,
        locale=user.profile.get("locale", ""),
        locales=core().renderer.locales.names(),
        addresses=[_address(user, kind) for kind in ((EMAIL, MOBILE) if shows_mobile else (EMAIL,))],
        has_password=user.password_hash is not None,
        password_url=url("/account/password"),
        totp=FactorRow("", "", totp_added_at, sections.remove_url("totp"), url("/account/remove/totp"))
        if totp_added_at
        else None,
        passkeys=keys,
        backup_codes_left=enrolment.backup_codes_left(core(), user.id),
        factors_url=url("/account/factors"),
        backup_codes_url=pending.form_url("/account/backup_codes") if keys or totp_added_at else None,
        links=[
            Row(title, link.label or "", None, sections.remove_url("link", link.handle.key))
            for title, link in zip(linked, own_links, strict=True)
        ],
        upstreams=[
            UpstreamButton(settings.title, pending.form_url(f"/account/link/{key}"))
            for key, settings in core().settings.upstreams.items()
            if settings.title not in linked
        ],
        devices=[_device(row, session) for row in sessions.of_user(core(), user.id)],
        apps=apps.connected,
        events=[
            EventRow(event["event"], event["address"], event["created_at"])
            for event in map(events.for_own_eyes, events.recent(core(), user_id=user.id, limit=RECENT_EVENTS))
        ],
        export_url=url("/account/export"),
        delete_url=url("/account/delete"),
        logout_url=pending.form_url("/logout"),
        section=section,
        section_urls={each: sections.url_of(each) for each in SECTIONS},
        available_apps=apps.available,
        console_url=url("/admin") if core().settings.admin.group in user.groups else None,
    )


def export(user: User) -> dict[str, Any]:
    """All that is kept about the user, less what would let someone in."""
    keys = passkeys.of_user(core(), user.id)
    return management.describe([user])[0] | {
        "passkeys": [{"name": row.name, "created_at": row.created_at, "used_at": row.used_at} for row in keys],
        "totp_added_at": totp.added_at(core(), user.id),
        "sessions": sessions.of_user(core(), user.id),
        "apps": consents.connected_apps(core(), user.id),
        "grants": token_families.of_user(core(), user.id),
        "events": [*map(events.for_own_eyes, events.recent(core(), user_id=user.id, limit=None))],
    }


def _address(user: User, kind: str) -> AddressRow:
    known, change_url = user.identity(kind), core().settings.url(f"/account/{kind}")
    return AddressRow(kind, known.handle.key if known else None, bool(known and known.verified), change_url)


def _passkey(row: sa.Row[Any]) -> PasskeyRow:
    confirm_url = core().settings.url("/account/remove/passkey", id=row.id)
    rename_url = core().settings.url("/account/passkey", id=row.id)
    is_second_step = row.discoverable is False or row.uv_initialized is False
    remove_url = sections.remove_url("passkey", row.id)
    return PasskeyRow(row.name, "", row.created_at, remove_url, confirm_url, rename_url, is_second_step)


def _device(row: dict[str, Any], session: Session) -> Row:
    remove_url = None if row["id"] == session.id else sections.remove_url("device", row["id"])
    return Row(user_agents.describe(row["user_agent"]), row["address"], row["signed_in_at"], remove_url)
