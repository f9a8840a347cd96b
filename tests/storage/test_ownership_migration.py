"""Accounts from schema 0001, which does not say how an address was verified."""

import json
import shutil

import pytest
import sqlalchemy as sa
import time_machine

from tests.storage import populate as people
from tests.storage.test_kept_database import KEPT, SETTINGS, at_its_issuer, copy_to_postgres, restore
from tests.support import accounts
from tests.support.accounts import NEW_PASSWORD

MOBILE_USER = "(SELECT user_id FROM identities WHERE key = 'mobile@example.com')"
UNCONFIRM = [
    f"UPDATE users SET status = 'pending' WHERE id = {MOBILE_USER}",
    f"UPDATE identities SET verified = 0 WHERE user_id = {MOBILE_USER}",
]
NO_APP = [f"DELETE FROM {table} WHERE user_id = {MOBILE_USER}" for table in ("user_secrets", "one_time_codes")]
NO_EVENTS = [f"DELETE FROM audit_events WHERE user_id = {MOBILE_USER}"]

pytestmark = pytest.mark.parametrize("stores", ["sqlite", "postgres"])


@pytest.fixture
def upgrade(configure, patient, stores, mailbox):
    """Starts a server on the kept database, after these statements have changed it."""
    folder = KEPT[0]

    def start(*statements, **settings):
        server = at_its_issuer(configure([people.TV], stores=stores, blank=True, **SETTINGS | settings))
        shutil.copy(folder / "clients.yaml", server.folder)
        source = restore(folder, server.folder / "instance" / "authserver.db")
        with source.begin() as connection:
            for statement in statements:
                connection.execute(sa.text(statement))
        if stores == "postgres":
            copy_to_postgres(source, server, folder.name)
        return server.start()

    with time_machine.travel(json.loads((folder / "held.json").read_text())["made_at"] + 10, tick=False):
        yield start


def test_a_user_whom_a_link_activated_notices_nothing(upgrade, mailbox):
    server = upgrade()
    accounts.AuthenticatorApp(server.sign_in(people.MOBILE_USER, NEW_PASSWORD).visitor.get("/account/factors"))
    mailbox.take(people.MOBILE_USER)
    page = accounts.ask_for_recovery(server, people.MOBILE_USER)
    page = page.submit(code=mailbox.take(people.MOBILE_USER).code, password="a third long passphrase")
    assert page.path == "/login/second_factor"


def new_link(server, mailbox):
    server.visitor().post("/verify", data={"email": people.MOBILE_USER})
    return mailbox.take(people.MOBILE_USER).link


@pytest.mark.parametrize("lost", [[], NO_APP[:1], NO_APP[1:]], ids=["whole", "no secret", "no link"])
def test_a_pending_mobile_registration_still_gets_the_link_that_starts_no_session(upgrade, mailbox, lost):
    server = upgrade(*UNCONFIRM, *lost)
    page = server.visitor().get(new_link(server, mailbox))
    assert (page.heading, page.visitor.is_signed_in) == ("Your account is active", False)


@pytest.mark.parametrize(("changes", "signs_in"), [(NO_APP, True), (NO_APP + NO_EVENTS, False)], ids=["form", "import"])
def test_of_other_pending_users_a_link_signs_in_those_from_the_form(upgrade, mailbox, changes, signs_in):
    server = upgrade(*UNCONFIRM, *changes, verification={"auto_login": True})
    page = server.visitor().get(new_link(server, mailbox)).submit()
    assert (page.heading, page.visitor.is_signed_in) == ("Your address is confirmed", signs_in)
