import pytest

from tests.ownership.parties import FORM_CLIENT


@pytest.fixture
def make(make_server, receiver):
    """Sign-up is `email_first`, and `form` on the way to the client `spa`."""

    def make(*clients, auto_login="same_browser", confirm=True, **settings):
        usual = {"verification": {"auto_login": auto_login}, "signup": {"require_confirmation": confirm}}
        return make_server([FORM_CLIENT, *clients], sms={"url": receiver.url}, **usual | settings)

    return make
