"""Shows a change to clients.yaml as a diff. The admin then saves it, or downloads it as a patch.

The review page posts the admin's fields again, with a fingerprint of the old file and the new text that it showed.
"""

import re
from collections.abc import Callable, Iterator

from flask import Response

from authserver.config import open_signup
from authserver.config.client import Client, hash_secret
from authserver.config.clients_editor import Change
from authserver.config.clients_file import ClientList
from authserver.config.errors import ConfigError
from authserver.config.stored_file import FileChanged, NotWritable, lines_of
from authserver.oauth import client_management
from authserver.storage.keyring import new_secret
from authserver.web.admin import guard, pages
from authserver.web.support import request
from authserver.web.support.request import core

# A secret is made only for the one page that shows it. Until then, this stands for its hash.
_NO_HASH_YET = "sha256:" + "0" * 64
_OWN_FIELDS = ("csrf_token", "step", "reviewed", "secret_hash")
DONE = {
    "add": "{} was added.",
    "edit": "{} was saved.",
    "remove": "{} was removed, and its tokens and consents have ended.",
    "rotate": "{} has a new secret. The older ones work until you retire them.",
    "retire": "Only the newest secret of {} works now.",
}

Proposal = Callable[[str], Change]  # Takes the hash of a new secret, which most changes ignore.


def review_or_save(propose: Proposal) -> Response:
    change, step = propose(_NO_HASH_YET), request.field("step")
    if change.expands_reference:
        raise ConfigError(
            f"The secret hashes of {change.client_id} come from a variable or a file. Change them there, "
            "or run `authserver clients rotate-secret`, which moves them into clients.yaml"
        )
    if change.text == change.file.text:
        pages.notify("Nothing was changed.")
        return pages.redirect("/apps/show", id=change.client_id)
    is_stale = step in ("save", "download") and request.field("reviewed") != _fingerprint(change)
    obstacle = client_management.obstacle(core(), change)
    if step == "download" and not is_stale:
        return _download(propose, change)
    if step == "save" and not (is_stale or obstacle):
        try:
            return _save(*_with_secret(propose, change))
        except FileChanged:
            raise ConfigError("clients.yaml has just been changed, so nothing was saved. Please try again") from None
        except NotWritable as error:
            obstacle = str(error)
    shown, secret = _with_secret(propose, change) if obstacle else (change, None)
    fields = [(name, value) for name, value in request.body_pairs() if name not in _OWN_FIELDS]
    fields += [("reviewed", _fingerprint(change)), *([("secret_hash", hash_secret(secret))] if secret else [])]
    text = shown.diff.text.replace(_NO_HASH_YET, "(the hash of the new secret)")
    return pages.render(
        "apps_review.html",
        409 if is_stale or step == "save" else 200,
        change=shown,
        lines=[line.rstrip("\r\n") for line in lines_of(text)],
        fields=fields,
        obstacle=obstacle,
        secret=secret,
        is_stale=is_stale,
        warnings=list(_warnings(change)),
    )


def no_one_notice(listed: ClientList, client: Client) -> str | None:
    if not open_signup.admits_no_one(core().settings, listed, client):
        return None
    return (
        f"{client.client_id} admits no one, because {open_signup.why_no_one(core().settings, listed)}. "
        f"Give it allowed groups or tick “Open to every user”, or in clients.yaml {open_signup.REMEDY}."
    ).replace("`", "")


def _warnings(change: Change) -> Iterator[str]:
    before, after = change.before, change.after
    if after and client_management.lacks_openid(after) and not (before and client_management.lacks_openid(before)):
        yield "Without the scope openid, the app gets no ID token and cannot sign users in with OpenID Connect."
    if after and (fault := no_one_notice(change.clients, after)):
        yield fault
    elif before and after and before.allowed_groups and not after.allowed_groups:
        yield "Without allowed groups, every user may use the app."


def _with_secret(propose: Proposal, change: Change) -> tuple[Change, str | None]:
    if not _makes_secret(change):
        return change, None
    secret = new_secret()
    return propose(hash_secret(secret)), secret


def _makes_secret(change: Change) -> bool:
    return change.kind in ("add", "rotate") and change.after is not None and change.after.has_secret


def _save(change: Change, secret: str | None) -> Response:
    client_management.save(core(), guard.caller(), change)
    done = DONE[change.kind].format(change.client_id)
    if change.kind == "remove":
        client_management.end_access(core(), guard.caller(), change.client_id, was_listed=True)
        pages.notify(done)
        return pages.redirect("/apps")
    client_management.wait_for_servers()  # So that every worker has the change when the next page loads.
    if secret:  # Shown in this response, because a redirect would have to store the secret.
        return pages.render("apps_secret.html", client_id=change.client_id, secret=secret, done=done)
    pages.notify(done)
    return pages.redirect("/apps/show", id=change.client_id)


def _download(propose: Proposal, change: Change) -> Response:
    """The diff as a file, because copying it from the page would lose its line ends."""
    if _makes_secret(change):
        if not re.fullmatch(r"sha256:[0-9a-f]{64}", secret_hash := request.field("secret_hash")):
            raise ConfigError("The form has lost the hash of the new secret. Please start again")
        change = propose(secret_hash)
    headers = {"Content-Disposition": 'attachment; filename="clients.patch"'}
    return Response(change.diff.text, mimetype="text/x-diff", headers=headers)


def _fingerprint(change: Change) -> str:
    """Keyed, because a plain hash would let a reader of the page guess at the file's secrets."""
    return core().keyring.digest("change to clients.yaml", f"{change.file.version}\n{change.text}")
