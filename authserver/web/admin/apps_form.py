"""The form for an app: the everyday keys of an entry of clients.yaml, and none that the server would fetch or read."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from wtforms import BooleanField, Field, HiddenField, SelectMultipleField, StringField, TextAreaField, ValidationError
from wtforms.validators import DataRequired, Length

from authserver.config.client import Client
from authserver.config.clients_editor import Editor
from authserver.config.clients_file import BUILT_IN_SCOPES
from authserver.config.protocol_settings import ADMIN_SCOPE, DEVICE_CODE, TOKEN_EXCHANGE, grant_type_named
from authserver.config.value_text import has_reference, shown
from authserver.web.admin.forms import Form

MAX_LINES = 50
_TEXTS = ("title", "redirect_uris", "post_logout_redirect_uris", "protects", "allowed_groups")
_CHOICES = ("scopes", "grant_types")
_TICKS = ("open_to_all", "skip_consent", "require_second_factor")
_GRANT_TYPES = {
    "authorization_code": "Sign users in (authorization_code)",
    "refresh_token": "Keep users signed in (refresh_token)",
    "device_code": "Sign in on a TV or in a terminal (device_code)",
    "client_credentials": "Act as itself, without a user (client_credentials)",
}
_SHORT_NAMES = {DEVICE_CODE: "device_code", TOKEN_EXCHANGE: "token_exchange"}


def _lines(text: str | None) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, (text or "").splitlines()))))


def _trimmed(text: str | None) -> str:
    return (text or "").strip()


def _visible(form: Form, field: Field) -> None:
    """What cannot be seen in the diff could hide in it."""
    if any(sign < " " or "\x7f" <= sign < "\xa0" for sign in "".join(_lines(field.data))):
        raise ValidationError("Holds a control character. Type it again.")


def _few_lines(form: Form, field: Field) -> None:
    if len(_lines(field.data)) > MAX_LINES:
        raise ValidationError(f"Takes up to {MAX_LINES} lines. Write a longer list in clients.yaml.")


def _list_field(label: str, description: str) -> TextAreaField:
    attributes = {"rows": 2, "spellcheck": "false", "autocapitalize": "none"}
    return TextAreaField(label, [_few_lines, _visible], description=description, render_kw=attributes)


class AppForm(Form):
    title = StringField("Title", [Length(max=200), _visible], [_trimmed], "What users see when they sign in.")
    redirect_uris = _list_field("Redirect URIs", "One on each line, exactly as the app sends it.")
    post_logout_redirect_uris = _list_field("URIs after sign-out", "One on each line. Most apps need none.")
    protects = _list_field(
        "Addresses behind forward auth", "For an app without a sign-in of its own, such as https://wiki.example."
    )
    allowed_groups = _list_field("Allowed groups", "One on each line. Only their members may use the app.")
    open_to_all = BooleanField(
        "Open to every user",
        description="Even to a stranger who has just signed up. Where anyone can sign up, an app behind forward auth "
        "needs this or a group. Any other app without groups is open anyway.",
    )
    require_second_factor = BooleanField("Require a second factor")
    skip_consent = BooleanField("Do not ask users for consent", description="For your organization's own apps.")
    scopes = SelectMultipleField("Scopes")
    grant_types = SelectMultipleField("Grant types")
    # Marks of the values that the form first showed. What someone else has changed since is not changed back.
    seen = HiddenField()

    def __init__(self, editor: Editor, client_id: str | None = None) -> None:
        self._entry = editor.entry(client_id) if client_id else {}
        client = editor.clients.by_id[client_id] if client_id else Client.model_construct(client_id="")
        # A tick could show what a reference holds, so those keys are left to the file.
        self.locked = {key: self._entry[key] for key in (*_CHOICES, *_TICKS) if has_reference(self._entry.get(key))}
        data = {key: "\n".join(items_of(self._entry.get(key))) for key in _TEXTS}
        ticks: dict[str, Any] = {key: getattr(client, key) for key in _TICKS} | {"scopes": client.scopes}
        ticks["grant_types"] = [_SHORT_NAMES.get(name, name) for name in client.grant_types]
        self._first = data | {key: value for key, value in ticks.items() if key not in self.locked}
        self._first["title"] = "".join(data["title"].splitlines())  # As a browser shows it.
        marks = json.dumps({key: _mark(value) for key, value in self._first.items()})
        super().__init__(data=self._first | {"seen": marks})
        offered = [name for name in (*BUILT_IN_SCOPES, *editor.clients.scopes) if name != ADMIN_SCOPE]
        self.scopes.choices = [(name, name) for name in dict.fromkeys([*offered, *self._first.get("scopes", ())])]
        others = [(name, name) for name in self._first.get("grant_types", ()) if name not in _GRANT_TYPES]
        self.grant_types.choices = [*_GRANT_TYPES.items(), *others]
        self.has_references = any(has_reference(self._entry.get(key)) for key in _TEXTS)

    def changes(self) -> dict[str, Any]:
        """The keys that the admin has changed. None takes a key out."""
        try:
            seen = dict(json.loads(self.seen.data or ""))
        except (ValueError, TypeError, RecursionError):
            seen = {}
        keys = (key for key in self._first if _mark(self[key].data) != seen.get(key, _mark(self._first[key])))
        return {key: self._value(key) for key in keys}

    def refuse_entry(self, faults: Exception) -> None:
        """Each fault goes beside the field of its key, if the form has one."""
        for line in str(faults).split("\n"):
            key, _, fault = line.partition(": ")
            field = self._fields.get({"client_name": "title", "scope": "scopes"}.get(key, key))
            fault = fault.replace("and allowed_groups", "and allowed groups")
            fault = fault.replace("add client_secret", "only an app with a secret can have it")
            self.refuse(f"{fault[:1].upper()}{fault[1:]}." if field else f"{line}.", field)

    def _value(self, key: str) -> Any:
        data = self[key].data
        if key in _TICKS:
            return data
        if key not in _CHOICES:
            return (data if key == "title" else _lines(data)) or None
        # Those that stay keep their order and their spelling.
        meaning = grant_type_named if key == "grant_types" else str
        ticked = {meaning(name): name for name in data or ()}
        typed = " ".join(items_of(self._entry.get(key))).replace(",", " ").split()
        return [name for name in typed if ticked.pop(meaning(name), None)] + [*ticked.values()]


class NewAppForm(AppForm):
    client_id = StringField(
        "Client ID",
        [DataRequired(), Length(max=200)],
        [_trimmed],
        "A short name such as grafana. It cannot be changed later.",
        render_kw={"spellcheck": "false", "autocapitalize": "none"},
    )
    is_public = BooleanField("Make no secret", description="For apps that run in a browser or on a device.")

    def changes(self) -> dict[str, Any]:
        changes = super().changes()
        for key in _CHOICES:
            if changes.get(key) == []:  # A new entry would take the default instead.
                self.refuse("Tick at least one.", self[key])
        return changes


def items_of(value: Any) -> list[str]:
    """A key's value as it is typed in the file, as a list."""
    return [shown(item) for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]


def _mark(value: str | bool | Sequence[str] | None) -> str:
    plain = value if isinstance(value, bool) else _lines(value) if isinstance(value, str) else sorted(value or ())
    return hashlib.sha256(json.dumps(plain).encode()).hexdigest()[:16]
