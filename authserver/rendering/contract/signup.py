"""Pages and messages for signing up and proving an address."""

from typing import Any

from authserver.rendering.contract.base import Mail, Page, Sms, UpstreamButton


class SignupStep(Page, abstract=True):
    submit_url: str
    login_url: str
    upstreams: list[UpstreamButton]
    props: dict[str, str]
    signup_props: dict[str, Any]
    email: str
    can_change_email: bool = True


class Signup(SignupStep):
    """The `form` flow. Posts the five fields from `name` on; `password_confirmation` may be left out."""

    name: str
    mobile_number: str
    email_address: str
    password: str
    password_confirmation: str
    require_email: bool
    require_mobile: bool
    passkey_signup_url: str | None = None
    ask_mobile: bool = True


class SignupEmail(SignupStep):
    """Step 1 of `email_first`. Posts `email`."""

    prefilled: bool
    change_url: str


class SignupCode(SignupStep):
    """Step 2 of `email_first`. Posts `code`. `status`: sending, sent, delayed, failed, known or upstream."""

    status: str
    resend_url: str
    change_url: str


class SignupDetails(SignupStep):
    """Step 3 of `email_first`. Posts `name`, `password`, any of `profile` and, if asked for, `terms` and `username`."""

    name: str
    username: str
    ask_username: bool
    terms: bool
    terms_url: str | None
    profile: dict[str, str]
    passkey_submit_url: str | None = None
    ask_password: bool = True


class SignupPasskey(SignupStep):
    """Follows step 3's POST to `passkey_submit_url`. Posts `credential` and, optionally, `passkey_name`."""

    passkey_url: str
    password_url: str


class SignupValidation(Page):
    """Asks for the code that the `form` flow sent. Posts `code`."""

    submit_url: str
    identification: str
    resend_url: str
    change_url: str
    login_url: str


class DuplicateSignup(Page):
    """Says that the address has an account. A button leads to `recovery_url`, and one to `cancel_url`."""

    mobile_number: str
    email_address: str
    recovery_url: str
    submit_url: str
    cancel_url: str


class AlreadySignedIn(Page):
    """What a signed-in visitor sees in place of sign-up."""

    account_name: str
    continue_url: str
    switch_url: str


class EmailSignupCode(Mail):
    """Carries the code of `email_first`. The last message that the limits allow also has a link, as `url`."""

    code: str
    url: str | None = None


class InvitationEmail(Mail):
    """Carries an invitation's link, which works until `expires_at`."""

    url: str
    expires_at: int


class ValidationCodeSms(Sms):
    """Carries the code and link that confirm a number."""

    code: str
    url: str


class ValidationCodeEmail(Mail):
    """Carries the code and link that confirm an address."""

    code: str
    url: str


class VerificationRequest(Page):
    """Offers a new link. Posts `email`."""

    submit_url: str
    email: str


class VerificationSent(Page):
    """Says that mail is on its way if the address has an account."""

    login_url: str


class SignupQuestion(Page, abstract=True):
    # For a reader who may not have made the sign-up: its time, and where an empty POST disowns it.
    signed_up_at: int | None = None
    disown_url: str | None = None


class VerificationPassword(SignupQuestion):
    """Asks for the account's password before a link confirms its address. Posts `password`."""

    submit_url: str
    identification: str


class VerificationSignin(Page):
    """Stands in for `verification_password` if the account has no password. `login_url` leads back to the link."""

    login_url: str
    identification: str


class SignupDisowned(Page):
    """Says that a sign-up which someone else made no longer has the reader's address."""

    signup_url: str | None


class VerificationConfirm(SignupQuestion):
    """Shown in another browser than the one that signed up. Posts to `submit_url` at once."""

    submit_url: str


class VerificationSuccess(SignupQuestion):
    """Confirms, and goes on to `continue_url` after five seconds."""

    continue_url: str


class VerificationFailure(Page):
    """Says that the link no longer works."""

    verification_url: str
    login_url: str


class MobileActivationEmail(Mail):
    """Carries the link that activates a user of the mobile API."""

    url: str
    client_title: str


class MobileTakeoverEmail(Mail):
    """Carries the link with which the reader replaces an unconfirmed account that has another password."""

    url: str
    client_title: str


class MobileActivation(Page):
    """Says whether that link worked."""

    activated: bool
    verification_url: str
    recovery_url: str
