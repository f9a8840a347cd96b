"""The first screen: how the server is doing."""

from datetime import UTC, datetime

from flask import Blueprint, Response
from wtforms import EmailField
from wtforms.validators import InputRequired

from authserver.accounts import activity, addresses, admins, events, messages, users
from authserver.accounts.errors import AccountError
from authserver.config import open_signup
from authserver.config.urls import origin_of
from authserver.messaging import mail
from authserver.messaging.outbox import TryLater, Undeliverable
from authserver.oauth import setup_warnings
from authserver.storage.long_reads import TookTooLong
from authserver.web.admin import charts, guard, pages
from authserver.web.admin.forms import Form
from authserver.web.support.request import core

DAYS = 14
SHOWN = 10

blueprint = Blueprint("overview", __name__)


class TestMail(Form):
    email = EmailField("Send to", [InputRequired()])


@blueprint.get("/")
def show() -> Response:
    own = guard.admin().user.identity(addresses.EMAIL)
    return _page(TestMail(data={"email": own.handle.key if own else ""}))


@blueprint.post("/test_mail")
def send_test_mail() -> Response:
    """Sends directly and not through the outbox, so that the mail server's answer can be shown."""
    form, settings = TestMail(), core().settings
    if not form.validate():
        return _page(form)
    try:
        to = addresses.email(form.email.data or "")
        messages.admit(core(), guard.caller(), to, "test")
        mail.send_test(core().outbox, settings, to.key)
    except (AccountError, TryLater, Undeliverable) as error:
        form.refuse(error if isinstance(error, AccountError) else f"The mail was not sent: {error}", form.email)
        return _page(form)
    events.record_alone(core(), guard.caller(), "test_mail_sent", None)
    if settings.mail.url:
        pages.notify(f"The mail server accepted a test mail to {to.key}.")
    else:
        pages.notify(f"mail.url is unset, so the test mail was saved in {settings.data_dir / 'mail'}.", "warn")
    return pages.redirect("")


@blueprint.post("/outbox/retry")
def retry_outbox() -> Response:
    count = core().outbox.retry_all()
    events.record_alone(core(), guard.caller(), "outbox_retried", None, count=count)
    pages.notify(f"Messages that will be tried again now: {count}.")
    return pages.redirect("")


def _page(form: TestMail) -> Response:
    lacking = admins.without_second_factor(core(), SHOWN)
    with core().db.read() as connection:
        unprotected = users.read_many(connection, lacking)
    return pages.render(
        "overview.html",
        form.status,
        form=form,
        charts=_charts(),
        warnings=[*open_signup.faults(core().settings, core().clients.current), *setup_warnings.of_server(core())],
        unprotected=unprotected,
        counts=core().outbox.counts(),
        # The rest of a webhook's URL is often its secret.
        undelivered=[row | {"to": origin_of(row["to"] or "") or row["to"]} for row in core().outbox.undelivered(SHOWN)],
    )


def _charts() -> list[charts.Chart]:
    try:
        days = activity.last_days(core(), DAYS)
    except TookTooLong:
        return []
    labels = [f"{date.day} {date:%b}" for date in (datetime.fromtimestamp(day.start, UTC) for day in days)]
    return [
        charts.bar_chart("Sign-ins", "good", labels, [day.sign_ins for day in days]),
        charts.bar_chart("Failed sign-ins", "bad", labels, [day.failures for day in days]),
    ]
