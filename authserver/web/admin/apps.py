"""The Apps screens. They read clients.yaml itself, and show its values as they are typed there."""

import json
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from flask import Blueprint, Response

from authserver.accounts import management
from authserver.accounts.errors import UserNotFound
from authserver.config.client import Client
from authserver.config.clients_editor import BadEntry, Change, Editor, NoSuchClient
from authserver.config.errors import ConfigError
from authserver.config.open_signup import signs_users_in
from authserver.config.value_text import has_reference
from authserver.oauth import client_claims, client_management, discovery, preview, registered_clients
from authserver.web.admin import apps_review, guard, pages
from authserver.web.admin.apps_form import AppForm, NewAppForm, items_of
from authserver.web.support import request
from authserver.web.support.request import core

_FACTS = {
    "redirect_uris": "Redirect URIs",
    "post_logout_redirect_uris": "URIs after sign-out",
    "protects": "Behind forward auth",
    "allowed_groups": "Allowed groups",
    "scopes": "Scopes",
    "grant_types": "Grant types",
    "require_second_factor": "Requires a second factor",
    "skip_consent": "Skips consent",
}
_ENDPOINTS = {
    "authorization_endpoint": "Authorization",
    "token_endpoint": "Token",
    "userinfo_endpoint": "User info",
    "jwks_uri": "Signing keys",
    "end_session_endpoint": "Sign-out",
}

blueprint = Blueprint("apps", __name__, url_prefix="/apps")


@blueprint.errorhandler(ConfigError)
def refused(error: ConfigError) -> Response:
    if isinstance(error, NoSuchClient):
        return pages.render("refused.html", 404, reason="There is no such app in clients.yaml.")
    return pages.render("refused.html", 409, reason=f"{error}.")


@blueprint.get("/")
def index() -> Response:
    try:
        editor = _editor()
        listed, fault = [_row(each, editor.entry(each.client_id)) for each in editor.clients.clients], None
    except ConfigError as error:
        listed, fault = [], str(error)
    registered, after = registered_clients.page(core(), request.parameter("after"), pages.PAGE_SIZE)
    return pages.render(
        "apps.html",
        listed=listed,
        fault=fault,
        registered=[_row(each, {}) for each in registered],
        next_url=after and pages.here(after=after),
        first_url=request.parameter("after") and pages.url("/apps"),
        obstacle=None if fault else client_management.obstacle(core()) or editor.file.obstacle(),
    )


@blueprint.get("/show")
def show() -> Response:
    return _page(*_find())


@blueprint.post("/preview")
def preview_as() -> Response:
    """A POST keeps the user's address out of proxies' logs."""
    client, entry = _find()
    try:
        user = management.resolve(core(), request.field("user").strip())
    except UserNotFound:
        return _page(client, entry, 400, unknown_user=True)
    is_admitted, reasons, claims = preview.of(core(), client, user)
    if has_reference(entry.get("allowed_groups")):
        redacted = "The client's allowed_groups hold a reference, so their names are not shown."
        reasons = [redacted if "allowed_groups" in reason else reason for reason in reasons]
    sources = entry.get("claims", {})
    claims |= {name: "(set with a reference)" for name in claims if has_reference(sources.get(name))}
    warnings = [] if has_reference(sources) else list(client_claims.warnings(core().settings, client))
    outcome = {"user": user, "is_admitted": is_admitted, "reasons": reasons, "warnings": warnings}
    return _page(client, entry, outcome=outcome | {"claims": json.dumps(claims, indent=2, ensure_ascii=False)})


@blueprint.route("/new", methods=["GET", "POST"])
def add() -> Response:
    editor = _editor()
    form = NewAppForm(editor)
    if _is_submitted(form):
        client_id, values = form.client_id.data or "", form.changes()
        if client_id in editor or registered_clients.find(core(), client_id):
            form.refuse("An app with this ID exists already.", form.client_id)

        def propose(secret_hash: str) -> Change:
            return editor.add(
                client_management.new_entry(client_id, values, None if form.is_public.data else secret_hash)
            )

        if not form.errors and (response := _review(form, propose)):
            return response
    return pages.render("apps_form.html", form.status, form=form, client_id=None)


@blueprint.route("/edit", methods=["GET", "POST"])
def edit() -> Response:
    editor, client_id = _editor(), request.parameter("id")
    if client_id not in editor:
        raise NoSuchClient
    form = AppForm(editor, client_id)
    if _is_submitted(form) and (response := _review(form, lambda _: editor.edit(client_id, form.changes()))):
        return response
    return pages.render("apps_form.html", form.status, form=form, client_id=client_id)


@blueprint.post("/rotate")
def rotate() -> Response:
    editor = _editor()
    return apps_review.review_or_save(lambda secret_hash: editor.add_secret(request.parameter("id"), secret_hash))


@blueprint.post("/retire")
def retire() -> Response:
    return apps_review.review_or_save(lambda _: _editor().retire_secrets(request.parameter("id")))


@blueprint.post("/remove")
def remove() -> Response:
    client, _ = _find()
    if client.is_verified:
        return apps_review.review_or_save(lambda _: _editor().remove(client.client_id))
    if request.field("step") != "save":
        return pages.render("apps_remove.html", client=client)
    client_management.end_access(core(), guard.caller(), client.client_id, was_listed=False)
    pages.notify(apps_review.DONE["remove"].format(client.client_id))
    return pages.redirect("/apps")


def titles(client_ids: Collection[str]) -> dict[str, str]:
    """Apps' titles as typed, for other screens. An app that is gone, or whose file has a fault, shows its id."""
    found = {client_id: client_id for client_id in client_ids}
    with suppress(ConfigError):
        editor = _editor() if client_ids else None
        for client_id in client_ids:
            if editor and client_id in editor:
                found[client_id] = _title(editor.clients.by_id[client_id], editor.entry(client_id))
            elif client := registered_clients.find(core(), client_id):
                found[client_id] = _title(client, {})
    return found


def _editor() -> Editor:
    return Editor(core().settings.clients_file, has_plugins=bool(core().settings.plugins))


def _find() -> tuple[Client, dict[str, Any]]:
    """The requested client and its entry as typed. The entry is empty for a client that registered itself."""
    client_id = request.parameter("id")
    if not core().clients.get(client_id) and (client := registered_clients.find(core(), client_id)):
        return client, {}
    editor = _editor()
    entry = editor.entry(client_id)
    return editor.clients.by_id[client_id], entry


def _is_submitted(form: AppForm) -> bool:
    return request.field("step") != "back" and form.validate_on_submit()


def _review(form: AppForm, propose: apps_review.Proposal) -> Response | None:
    """Returns None if the change is refused. The form then holds the reason, and should be shown again."""
    try:
        return apps_review.review_or_save(propose)
    except BadEntry as error:
        form.refuse_entry(error)
    except ConfigError as error:
        form.refuse(f"{error}.")
    return None


def _values(client: Client, entry: dict[str, Any], key: str) -> list[str]:
    if has_reference(entry.get(key)):
        return items_of(entry[key])
    value = getattr(client, key)
    if isinstance(value, bool):
        return ["Yes" if value else "No"]
    return [value] if value and isinstance(value, str) else list(value or ())


def _title(client: Client, entry: dict[str, Any]) -> str:
    return "".join(_values(client, entry, "title")) or client.client_id


def _groups(client: Client, entry: dict[str, Any]) -> list[str]:
    if apps_review.no_one_notice(core().clients.current, client):
        return ["No one"]
    is_service = not signs_users_in(client) and (client.introspect_any or client.grant_types == ("client_credentials",))
    return _values(client, entry, "allowed_groups") or [
        "No sign-in" if is_service and not client.mobile_api else "Every user"
    ]


def _row(client: Client, entry: dict[str, Any]) -> dict[str, Any]:
    kind = "Public" if client.is_public else "Confidential"
    return {
        "id": client.client_id,
        "title": _title(client, entry),
        "kind": "Forward auth" if client.protects and not client.redirect_uris else kind,
        "places": _values(client, entry, "redirect_uris") + _values(client, entry, "protects"),
        "groups": _groups(client, entry),
        "fault": apps_review.no_one_notice(core().clients.current, client),
        "power": client_management.power_of(client),
    }


def _page(client: Client, entry: dict[str, Any], status: int = 200, **values: Any) -> Response:
    settings, document = core().settings, discovery.document(request.provider())
    endpoints = {"Client ID": client.client_id, "Issuer": settings.issuer}
    endpoints["Discovery"] = settings.url("/.well-known/openid-configuration")
    endpoints |= {label: document[name] for name, label in _ENDPOINTS.items()}
    if client.protects:
        endpoints = (endpoints if client.redirect_uris else {}) | {"Forward auth": settings.url("/forward-auth")}
    facts = {label: _values(client, entry, key) for key, label in _FACTS.items()}
    facts["Allowed groups"] = _groups(client, entry)
    return pages.render(
        "apps_show.html",
        status,
        app=_row(client, entry),
        is_listed=client.is_verified,
        secrets=len(client.secret_hashes),
        facts={label: items for label, items in facts.items() if items},
        other_keys=sorted(entry.keys() - {*_FACTS, "open_to_all", "client_id", "title", "client_secret_hash"}),
        endpoints=endpoints,
        user=request.field("user"),
        **{"outcome": None, "unknown_user": False} | values,
    )
