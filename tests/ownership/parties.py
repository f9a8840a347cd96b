"""What an address's owner, and a stranger who types that address, do."""

from tests.support.accounts import NEW_EMAIL, register_by_mobile_api, sign_up_by_form

STRANGERS = "the stranger's password"
FORM_CLIENT = {"client_id": "spa", "signup_flow": "form"}
JSON = {"Accept": "application/json"}


def form_sign_up(server, **changes):
    login = server.visitor().get(server.app("spa").authorization_url())
    return sign_up_by_form(server, login.visitor, login.href("Create an account"), **changes)


def ask_for_link(server, mailbox, visitor=None, email=NEW_EMAIL):
    (visitor or server.visitor()).post("/verify", data={"email": email})
    return mailbox.take(email).link


def scanned_mobile_account(server, mailbox):
    """A stranger's registration that a mail scanner has activated. Returns its user secret."""
    secret = register_by_mobile_api(server, password=STRANGERS, firstname="Stranger").text.split("\n")[0]
    server.get(mailbox.take(NEW_EMAIL).link)
    return secret


def described(server, identification=NEW_EMAIL):
    found = server.get("/api/users", server.app("admin").own_token(), params={"identification": identification})
    return next(iter(found.json()["items"]), None)


def is_verified(server, identification=NEW_EMAIL):
    return any(
        each["key"] == identification and each["is_verified"]
        for each in described(server, identification)["identities"]
    )
