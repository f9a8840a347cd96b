"""Where a prefilled `form` sign-up meets addresses and accounts that are there already."""

import pytest

from tests.ownership.parties import STRANGERS, described, is_verified, scanned_mobile_account
from tests.support.accounts import MOBILE, NEW_EMAIL, NEW_PASSWORD, sign_up_by_form


@pytest.fixture
def server(make):
    return make(signup={"flow": "form"})


def complete(server, signup_props, **fields):
    body = {"props": {}, "signup_props": signup_props}
    url = server.request("POST", "/api/signup_urls", server.app("admin").own_token(), json=body).json()["url"]
    return sign_up_by_form(server, url=url, **fields)


def test_an_invited_user_who_types_their_own_number_keeps_it(server):
    invited = server.add_user(NEW_EMAIL, None, mobile=MOBILE)
    complete(server, {"user_id": invited.id}, mobile_number=MOBILE)
    assert server.accepts(NEW_PASSWORD, MOBILE)
    assert is_verified(server, MOBILE)


def test_a_number_that_the_client_vouches_for_is_not_left_to_a_stranger_who_lists_it(server):
    sign_up_by_form(server, email_address="stranger@example.com", mobile_number=MOBILE, password=STRANGERS)
    complete(server, {"identities": [{"type": "mobile", "key": MOBILE, "is_verified": True}]}, mobile_number=MOBILE)
    assert server.accepts(NEW_PASSWORD, MOBILE)


def test_a_stranger_cannot_correct_their_sign_up_once_the_owner_has_completed_it(server):
    strangers_form = sign_up_by_form(server, password=STRANGERS).follow("Change")
    own = complete(server, {"user_id": described(server)["id"]})
    strangers_form.submit(password=STRANGERS)
    assert "expired" in own.submit("Resend code").error  # A new code would prove the stranger's password.


@pytest.mark.parametrize(
    ("identities", "typed"),
    [
        ([{"type": "mobile", "key": MOBILE, "is_verified": True}], NEW_EMAIL),
        ([{"type": "email", "key": "stranger@example.com", "is_verified": True}], "stranger@example.com"),
        ([], "stranger@example.com"),
    ],
)
def test_a_link_only_account_gains_no_way_in_by_a_prefilled_sign_up(server, mailbox, identities, typed):
    scanned_mobile_account(server, mailbox)
    before = described(server)
    page = complete(server, {"user_id": before["id"], "identities": identities}, email_address=typed)
    assert page.error == "Confirm your address with a code first."
    assert described(server) == before


def test_a_link_only_account_can_be_completed_with_its_own_address(server, mailbox):
    scanned_mobile_account(server, mailbox)
    vouched = [{"type": "email", "key": NEW_EMAIL, "is_verified": True}]
    complete(server, {"user_id": described(server)["id"], "identities": vouched})
    assert server.accepts(NEW_PASSWORD, NEW_EMAIL)
    assert not server.accepts(STRANGERS, NEW_EMAIL)
