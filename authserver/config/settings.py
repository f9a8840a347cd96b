"""The server's settings: authserver.yaml, overridden by AUTHSERVER_* variables."""

import difflib
import logging
import os
import re
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, ValidationError, field_validator

from authserver.config import account_settings as accounts
from authserver.config import operations_settings as operations
from authserver.config import protocol_settings as protocol
from authserver.config import store_urls, yaml_file
from authserver.config.errors import BadValue, ConfigError, FieldError, KeyPath, explain, model_at
from authserver.config.secret_files import SecretFiles
from authserver.config.upstream_settings import UpstreamSettings
from authserver.config.urls import add_query, is_loopback, origin_of
from authserver.config.values import OneOrMany, Section, WebUrl, Words

PREFIX = "AUTHSERVER_"
CONFIG_VARIABLE = f"{PREFIX}CONFIG"
_FILE_SUFFIX = "_FILE"

log = logging.getLogger(__name__)


def _issuer(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme != "https" and not is_loopback(parts.hostname):
        raise ValueError("must start with https://, unless its host is localhost or 127.0.0.1")
    if re.search(r"[?#@%]", value):
        raise ValueError("must hold no query, fragment, user name or percent sign")
    return value.rstrip("/")


def _secret_key(value: str) -> str:
    if len(value) < 32:
        raise ValueError("must be 32 characters or more; make one with: openssl rand -base64 32")
    return value


def _upstream_name(value: str) -> str:
    if not re.fullmatch(r"[a-z0-9_-]+", value):
        raise ValueError("must be named with a-z, 0-9, '-' and '_' only, because the name goes into a URL")
    return value


SecretKey = Annotated[str, AfterValidator(_secret_key)]


class Settings(Section):
    issuer: Annotated[WebUrl, AfterValidator(_issuer)] = "http://localhost:8000"
    data_dir: Path = Path("instance")
    clients_file: Path = Path("clients.yaml")
    secret_key: SecretKey | None = Field(None, repr=False)
    old_secret_keys: Annotated[tuple[SecretKey, ...], OneOrMany] = Field((), repr=False)
    database_url: Annotated[str, AfterValidator(store_urls.database_url)] | None = Field(None, repr=False)
    redis_url: Annotated[str, AfterValidator(store_urls.redis_url)] | None = Field(None, repr=False)
    trusted_proxies: Annotated[int, Field(ge=0, le=10)] = 0
    phone_region: accounts.Region | None = None
    require_second_factor: bool = False
    plugins: Words = ()

    admin: operations.AdminSettings = operations.AdminSettings()
    audit: operations.AuditSettings = operations.AuditSettings()
    branding: accounts.BrandingSettings = accounts.BrandingSettings()
    log: operations.LogSettings = operations.LogSettings()
    mail: operations.MailSettings = operations.MailSettings()
    metrics: operations.MetricsSettings = operations.MetricsSettings()
    mobile_api: accounts.MobileApiSettings = accounts.MobileApiSettings()
    passwords: accounts.PasswordSettings = accounts.PasswordSettings()
    rate_limits: operations.RateLimitSettings = operations.RateLimitSettings()
    registration: protocol.RegistrationSettings = protocol.RegistrationSettings()
    sessions: accounts.SessionSettings = accounts.SessionSettings()
    signin: accounts.SigninSettings = accounts.SigninSettings()
    signup: accounts.SignupSettings = accounts.SignupSettings()
    sms: operations.SmsSettings = operations.SmsSettings()
    templates: accounts.TemplateSettings = accounts.TemplateSettings()
    tokens: protocol.TokenSettings = protocol.TokenSettings()
    upstreams: dict[Annotated[str, AfterValidator(_upstream_name)], UpstreamSettings] = Field({})
    verification: accounts.VerificationSettings = accounts.VerificationSettings()
    webhooks: Annotated[tuple[operations.WebhookSettings, ...], OneOrMany] = ()

    @field_validator("webhooks")
    @classmethod
    def _one_secret_each(cls, webhooks: tuple[operations.WebhookSettings, ...]) -> Any:
        urls = [webhook.url for webhook in webhooks]
        for index, url in enumerate(urls):
            if url in urls[:index]:
                raise FieldError(index, "url", message="is listed twice; give one entry all the events")
        return webhooks

    @cached_property
    def base_path(self) -> str:
        return urlsplit(self.issuer).path

    @cached_property
    def origin(self) -> str:
        return origin_of(self.issuer) or self.issuer

    @property
    def is_https(self) -> bool:
        return self.issuer.startswith("https:")

    @property
    def saves_messages(self) -> bool:
        """Whether a message with no transport is saved as a file, which only a developer on this machine will read."""
        return is_loopback(urlsplit(self.issuer).hostname)

    @property
    def can_send_mail(self) -> bool:
        return bool(self.mail.url) or self.saves_messages

    @property
    def can_send_sms(self) -> bool:
        return bool(self.sms.url) or self.saves_messages

    @property
    def console_edits_clients(self) -> bool:
        """With PostgreSQL each machine has its own clients.yaml, so by default the console changes none."""
        if self.admin.edit_clients is None:
            return not (self.database_url or "").startswith("postgresql")
        return self.admin.edit_clients

    def url(self, link: str, /, **query: object) -> str:
        """A path under the issuer as a full URL. A URL that is already full keeps its host."""
        return add_query(self.issuer + link if link.startswith("/") else link, query)

    def upstream_for(self, address: str | None) -> str | None:
        """The name of the provider that handles this email address's domain."""
        return next((name for name, provider in self.upstreams.items() if provider.handles(address)), None)


def config_path() -> Path:
    return Path(os.environ.get(CONFIG_VARIABLE) or "authserver.yaml")


def load_settings() -> Settings:
    """Paths in the file, and the default paths, are relative to the file's folder."""
    path = config_path()
    _refuse_near_miss(path)
    is_wanted = path.exists() or os.environ.get(CONFIG_VARIABLE)
    file = yaml_file.load(path) if is_wanted else yaml_file.YamlFile(path)
    # Not resolve(): a mounted file is often a link into a folder that the next update removes.
    _anchor_paths(file.data, path.absolute().parent)

    def locate(key: KeyPath) -> str:
        own = PREFIX + "__".join(part for part in key if isinstance(part, str)).upper() + "__"
        stems = {name: f"{_plain_form(name)}__" for name in _variables()}
        related = (name for name, stem in stems.items() if own.startswith(stem) or stem.startswith(own))
        return next(related, None) or file.locate(key)

    try:
        settings = Settings.model_validate(_overlay(file.data, _environment()))
    except ValidationError as error:
        raise explain(error, Settings, locate) from None
    _refuse_near_miss(settings.clients_file)
    if not file.data.get("database_url"):
        _refuse_leaving_sqlite(settings)
    return settings


def setting_names(model: type[Section] = Settings) -> list[str]:
    """Dotted, as in `mail.url`."""
    names = []
    for name, field in model.model_fields.items():
        inner = setting_names(type(field.default)) if isinstance(field.default, Section) else []
        names += [f"{name}.{key}" for key in inner] or [name]
    return names


def _refuse_near_miss(path: Path) -> None:
    """An absent file means the defaults, which must not hide one that is named a little differently."""
    for near in (path.parent / f"{path.stem}.yml", path.parent / f"{path.name}.txt"):
        if near.exists() and not path.exists():
            raise ConfigError(f"{near}: is not read under this name; rename it to {path.name}")


def _refuse_leaving_sqlite(settings: Settings) -> None:
    """Version 0.1.0 ignored this variable, so whoever had set it has their users in the default database."""
    variable, default = f"{PREFIX}DATABASE_URL", settings.data_dir / "authserver.db"
    if not settings.database_url or variable in _variables() or not default.exists():
        return
    if Path(settings.database_url.removeprefix("sqlite:///")).resolve() != default.resolve():
        raise ConfigError(
            f"{variable}{_FILE_SUFFIX}: names another database than {default}, which was in use without it. "
            "Unset the variable to keep that one and its users, or rename that file if you have moved on from it."
        )


def _anchor_paths(data: dict[str, Any], folder: Path) -> None:
    for name in ("data_dir", "clients_file"):
        data[name] = data.get(name) or str(Settings.model_fields[name].default)
    for section, name in ((data, "data_dir"), (data, "clients_file"), (data.get("templates"), "dir")):
        if isinstance(section, dict) and isinstance(section.get(name), str):
            section[name] = folder / os.path.expanduser(section[name])  # noqa: PTH111 - Path's raises on ~nobody


def _variables() -> dict[str, str]:
    own = {name: text for name, text in os.environ.items() if name.startswith(PREFIX) and name != CONFIG_VARIABLE}
    return {name: text for name, text in sorted(own.items()) if text}


def _keys(variable: str) -> list[str]:
    return variable.removeprefix(PREFIX).lower().split("__")


def _plain_form(variable: str) -> str:
    """Without _FILE, if what is left sets one value. So AUTHSERVER_CLIENTS_FILE and AUTHSERVER_LOG_FILE keep theirs."""
    plain = variable.removesuffix(_FILE_SUFFIX)
    *groups, key = _keys(plain)
    fields = model_at(Settings, tuple(groups)).model_fields
    is_value = key in fields and not isinstance(fields[key].default, Section | dict)
    return plain if is_value and f"{key}_file" not in fields else variable


def _read_file(variable: str) -> object:
    try:
        value = SecretFiles(Path()).read(os.environ[variable])
    except BadValue as error:
        raise ConfigError(f"{variable}: {error}") from None
    plain = _plain_form(variable)
    if _variables().get(plain, value) != value:
        raise ConfigError(f"{variable}: names a file with another value than {plain} has; unset one of them")
    return value


def _environment() -> dict[str, Any]:
    """The variables as nested text, so that they share the file's validation."""
    values: dict[str, Any] = {}
    for variable, text in _variables().items():
        plain = _plain_form(variable)
        keys = _keys(plain)
        if keys[0] not in Settings.model_fields:
            # No fault: Kubernetes sets AUTHSERVER_PORT and more for a service of that name.
            known = [name.replace(".", "__") for name in setting_names()]
            known += [f"{name}_file" for name in known if keys[-1].endswith("_file")]
            close = "".join(difflib.get_close_matches("__".join(keys), known, n=1, cutoff=0.8))
            hint = f"; did you mean {PREFIX}{close.upper()}?" if close else ""
            log.warning("%s is no setting and is ignored%s", variable, hint)
            continue
        value: Any = text if plain == variable else _read_file(variable)
        for key in reversed(keys):
            value = {key: value}
        values = _overlay(values, value)
    return values


def _overlay(base: dict[str, Any], top: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in top.items():
        below = merged.get(key)
        merged[key] = _overlay(below, value) if isinstance(below, dict) and isinstance(value, dict) else value
    return merged
