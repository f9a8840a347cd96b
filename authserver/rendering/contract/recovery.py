"""Pages and messages for a forgotten password."""

from authserver.rendering.contract.base import Mail, Page, Sms


class RecoveryRequest(Page):
    """Asks where to send a code or link. Posts `identification`."""

    submit_url: str
    identification: str
    login_url: str
    email_only: bool


class RecoveryCodeValidation(Page):
    """Posts `code`, `password` and, optionally, `password_confirmation`. `code` is as last entered."""

    submit_url: str
    identification: str
    recovery_url: str
    code: str = ""


class RecoveryPasswordReset(Page):
    """Opened by the message's link. Posts `password` and, optionally, `password_confirmation`."""

    submit_url: str
    identification: str


class RecoveryCodeSms(Sms):
    """Carries the recovery code and link."""

    code: str
    submit_url: str


class RecoveryCodeEmail(Mail):
    """Carries the recovery code and link."""

    code: str
    submit_url: str


class RecoveryUnavailableSms(Sms):
    """Says that an unconfirmed number cannot reset a password. `url` leads to where it can be confirmed."""

    url: str
    signup_url: str | None


class RecoveryUnavailableEmail(Mail):
    """Says that an unconfirmed address cannot reset a password. `url` leads to where it can be confirmed."""

    url: str
    signup_url: str | None


class PasswordResetSent(Page):
    """Says that a link is on its way, in the reset from a web view."""

    identification: str
    login_url: str


class PasswordResetEmail(Mail):
    """Carries the link to the app's own reset page."""

    url: str
    client_title: str


class ProfileChangePassword(Page):
    """Framed by the app. Posts `password` and, if asked for, `current_password`."""

    submit_url: str
    identification: str
    needs_current_password: bool


class ProfilePasswordChanged(Page):
    """Framed by the app. Loads `receiver_url` in a frame and posts a message to each of `origins`."""

    receiver_url: str | None
    origins: list[str]
