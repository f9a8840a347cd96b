"""Pages for signing in and out, and for answering a client."""

from authserver.rendering.contract.base import Mail, Page, UpstreamButton


class Login(Page):
    """Asks who is there. Posts `identification`, `password` and `persistent`; to `email_code_url`, no password."""

    submit_url: str
    identification: str
    client_title: str | None
    recovery_url: str
    signup_url: str | None
    signup_submit_url: str | None
    verification_url: str
    passkey_url: str
    upstreams: list[UpstreamButton]
    linking_title: str | None
    email_code_url: str | None = None
    identity_types: list[str]
    # The refusal may be that of an account which is not confirmed yet.
    may_be_unconfirmed: bool = False


class LoginEmail(Page):
    """Asks where to mail a sign-in code. Posts `identification`."""

    submit_url: str
    identification: str
    login_url: str


class LoginCode(Page):
    """Asks for the mailed sign-in code. Posts `code`. An empty POST to `resend_url` sends a new one."""

    submit_url: str
    identification: str
    resend_url: str
    login_url: str


class LoginLink(Page):
    """Opened by the sign-in link in the browser that asked for it. Posts to `submit_url` at once."""

    submit_url: str
    identification: str


class LoginLinkElsewhere(Page):
    """Opened by the sign-in link in any other browser. `email_code_url` leads to asking for a code there."""

    email_code_url: str


class LoginCodeEmail(Mail):
    """Carries the code and link that sign in."""

    code: str
    url: str


class LoginCodeUnavailableEmail(Mail):
    """Says that this address's account cannot sign in with a code. `url` leads to recovery."""

    url: str


class SecondFactor(Page):
    """Asks for the second factor. Posts `code`: from the authenticator app, or a backup code."""

    submit_url: str
    has_totp: bool
    passkey_url: str | None
    login_url: str
    code_length: int


class SelectAccount(Page):
    """Offers to go on as the signed-in user or as another. An empty POST to `submit_url` goes on."""

    submit_url: str
    switch_url: str
    account_name: str
    client_title: str


class Authorize(Page):
    """The consent dialog. An empty POST to `allow_url` or `deny_url` answers it."""

    client_title: str
    scopes: dict[str, str]
    resources: list[str]
    allow_url: str
    deny_url: str
    switch_url: str
    account_name: str
    logo_uri: str | None
    unverified: bool
    client_host: str | None
    destination: str | None
    returns_to_device: bool
    user_code: str | None


class AccessDenied(Page):
    """Says that the signed-in user is in none of the client's `allowed_groups`. `return_url` leads back."""

    client_title: str
    account_name: str
    switch_url: str
    reference: str | None = None


class AuthorizationError(Page):
    """Offers an unverified client's `continue_url`: a link, or a POST of any `fields`. No `detail` means Cancel."""

    detail: str | None
    destination: str
    continue_url: str
    fields: dict[str, str]
    reference: str | None = None


class FormPost(Page):
    """Posts `fields` to `submit_url`, the client's redirect URI, for `response_mode=form_post`."""

    submit_url: str
    fields: dict[str, str]


class DeviceCode(Page):
    """Asks for the code that a device shows. Posts `user_code`."""

    submit_url: str
    user_code: str


class DeviceDone(Page):
    """Says that the device was allowed or refused."""

    client_title: str
    allowed: bool


class Logout(Page):
    """Asks whether to sign out. An empty POST to `submit_url` does. `detail` is for the client's developer."""

    submit_url: str
    account_name: str
    detail: str | None = None


class LoggedOut(Page):
    """Says that the user is signed out. May offer an unverified client's `continue_url`, which is at `destination`."""

    login_url: str
    continue_url: str | None = None
    destination: str | None = None
    detail: str | None = None


class Error(Page):
    """Says what `error` means. `detail` is for the client's developer, and `reference` for `authserver explain`."""

    detail: str | None = None
    reference: str | None = None
    retry_url: str | None = None
