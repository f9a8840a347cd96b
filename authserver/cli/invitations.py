"""`authserver users invite`, and the commands that manage invitations"""

import click

from authserver.accounts import addresses, invitations
from authserver.accounts.core import Caller, Core
from authserver.accounts.errors import EmailAddressInUse
from authserver.accounts.invitations import Invitation
from authserver.accounts.signup import inviting
from authserver.cli import context


@click.command()
@click.argument("email")
@click.option("--group", "groups", multiple=True, help="A group that they join. May be repeated.")
@click.option(
    "--days",
    type=click.IntRange(1, inviting.MAX_DAYS),
    default=inviting.DEFAULT_DAYS,
    show_default=True,
    help="How long the link works.",
)
@click.option("--locale", help="The language of the mail and of the new account, such as de.")
def invite(email: str, groups: tuple[str, ...], days: int, locale: str | None) -> None:
    """Print a sign-up link for this address, and mail it if mail.url is set. It works even if sign-up is closed."""
    core = context.provider_created_if_set_up().core
    try:
        _report(core, inviting.invite(core, Caller(), email, groups, days, locale))
    except EmailAddressInUse:
        advice = "see `authserver users show`, and `users join-group`, `users enable` or `users recovery-link`"
        raise click.ClickException(f"{email} has an account already; {advice}.") from None


@click.command("invitations")
def list_invitations() -> None:
    """List invitations: address, open or expired, when sent, when the link ends, groups."""
    rows = []
    for each in sorted(invitations.page(context.core_to_read()), key=lambda each: (each.sent_at, each.email)):
        times = map(context.moment, (each.sent_at, each.link_expires_at))
        rows.append((each.email, each.describe()["status"], *times, ", ".join(each.groups)))
    context.print_table(rows, if_empty="There are no invitations.")


@click.command("resend-invitation")
@click.argument("email")
def resend(email: str) -> None:
    """Print a new link for an invitation, and mail it if mail.url is set. The earlier link stops working."""
    core, invitation = _resolve(email)
    _report(core, inviting.resend(core, Caller(), invitation.id))


@click.command("withdraw-invitation")
@click.argument("email")
def withdraw(email: str) -> None:
    """Withdraw an invitation."""
    core, invitation = _resolve(email)
    inviting.withdraw(core, Caller(), invitation.id)
    click.echo(f"Withdrew the invitation to {invitation.email}")


def _resolve(email: str) -> tuple[Core, Invitation]:
    core = context.core()
    if invitation := invitations.find(core, addresses.email(email)):
        return core, invitation
    raise click.ClickException(f"There is no invitation to {email}; see `authserver users invitations`.")


def _report(core: Core, sent: inviting.Sent) -> None:
    """Standard output holds the link alone, for scripts."""
    until = context.moment(sent.invitation.link_expires_at)
    mail = "The running server mails it." if sent.is_mailed else "mail.url is unset, so pass it on yourself."
    click.echo(f"Invited {sent.invitation.email}. The link works once, until {until}. {mail}", err=True)
    if sent.needs_code:
        click.echo(
            "An account lists this address without having proven it; see `authserver users show`. "
            "The link asks for a mailed code, and that account's holder then loses the address.",
            err=True,
        )
        if not core.settings.can_send_mail:
            click.echo("Mail is off, so the link works only once you set mail.url or free the address.", err=True)
    click.echo(sent.url)
