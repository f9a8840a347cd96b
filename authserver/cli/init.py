"""`authserver init`"""

import shlex
from contextlib import suppress

import click

from authserver.config import open_signup
from authserver.config.clients_file import load_clients
from authserver.config.errors import ConfigError
from authserver.config.settings import config_path, load_settings

SETTINGS = """\
# Settings of authserver. A variable overrides each: AUTHSERVER_MAIL__URL sets mail.url.

# The URL at which browsers and apps reach this server. https, unless it is on this machine.
# issuer: https://auth.example.com
# With an https issuer, say how many proxies in front of this server add to X-Forwarded-For.
# trusted_proxies: 1

branding:
  name: authserver
  # logo_url: https://example.com/logo.png
  # accent_color: "#2457c5"

# Without a mail server, mail is off, so no one can sign up or reset a password by mail.
# Only while the issuer is on this machine is each mail saved as a file in instance/mail instead.
# mail:
#   url: smtp+starttls://user:${SMTP_PASSWORD}@smtp.example.com:587
#   sender: Example <no-reply@example.com>

admin:
  group: authserver-admins  # Its members can use the console at /admin, with a second factor.

signup:
  flow: email_first  # or form, or closed
"""

CLIENTS = """\
# The apps that may sign users in. A running server picks up edits within seconds.
# `authserver clients add` writes an entry with a new secret.

scopes:  # name: what the consent dialog says. OpenID Connect's own are built in.
  notes.read: Read your notes

clients:
  - client_id: example-app  # It has no secret, so it is a public client and must use PKCE.
    title: Example app
    redirect_uris: [http://127.0.0.1/callback]  # On loopback, any port matches.
    # allowed_groups: [staff]  # Without this, everyone who has an account may use the app.
    scopes: [openid, profile, email, offline_access, notes.read]
"""


@click.command()
def init() -> None:
    """Write a starter authserver.yaml and clients.yaml. Existing files are kept."""
    for path, text in ((config_path(), SETTINGS), (config_path().with_name("clients.yaml"), CLIENTS)):
        if path.exists():
            click.echo(f"Kept {path}")
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
            click.echo(f"Wrote {path}")
    group, console = None, ""
    with suppress(ConfigError):  # A fault in a file that was kept is for `check` to report.
        settings = load_settings()
        group, console = settings.admin.group, settings.url("/admin")
        listed = load_clients(settings.clients_file, has_plugins=bool(settings.plugins))
        for warning in open_signup.warnings(settings, listed):
            click.echo(f"Warning: {warning}")
    named = click.get_current_context().find_root().params["config"]
    command = f"authserver --config {shlex.quote(named)}" if named else "authserver"
    option = f" --group {shlex.quote(group)}" if group else ""
    click.echo(f"Next: {command} users add you@example.com{option} && {command} serve")
    if group:
        click.echo(f"That makes you the first admin. Sign in at {console}, and set up a second factor when asked.")
