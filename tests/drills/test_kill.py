"""kill -9 in the midst of work loses nothing that was acknowledged, and revives nothing that was spent."""

import itertools
import os
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.support.accounts import NEW_PASSWORD, ask_for_recovery, give_details
from tests.support.effort import IS_THOROUGH
from tests.support.waiting import wait_for

KILLS = 20 if IS_THOROUGH else 5


class Actor:
    """Repeats `act` until the server dies under it. After the restart, `verify` holds the server to its word."""

    def __init__(self, server, mailbox, name, killed):
        self.server, self.mailbox, self.killed = server, mailbox, killed
        self.email = f"{name}@example.com"
        self.done = []
        self.promised = Counter()

    def run(self):
        try:
            for number in itertools.count():
                self.act(number)
        except requests.RequestException:
            if not self.killed.is_set():
                raise

    def read_mail(self, to, subject):
        def find():
            if self.killed.is_set():
                raise requests.ConnectionError
            return [letter for letter in self.mailbox.unread if letter.to == to and subject in letter.subject]

        return wait_for(lambda: len(found := find()) >= self.promised[to, subject] and found[-1], "mail", 60)


class SignUps(Actor):
    def act(self, number):
        email = f"{number}.{self.email}"
        page = self.server.visitor().get("/signup").submit(email=email)
        assert page.path == "/signup/code", page
        self.promised[email, "code"] += 1
        assert give_details(page.submit(code=self.read_mail(email, "code").code)).path == "/account"
        self.done.append((email, page.visitor))

    def verify(self):
        for email, visitor in self.done:
            assert visitor.is_signed_in
            assert self.server.accepts(NEW_PASSWORD, email)


class Refreshes(Actor):
    def act(self, number):
        if not number:
            self.user, self.app = self.server.add_user(self.email), self.server.app()
            self.code = self.app.code(self.server.sign_in(self.email).visitor)
            self.first = self.app.exchange(self.code).json()["refresh_token"]
        self.done.append(self.app.refresh(self.done[-1] if self.done else self.first).json()["refresh_token"])

    def verify(self):
        ((generation,),) = self.server.sql("SELECT generation FROM grants WHERE user_id = :id", id=self.user.id)
        unacknowledged = generation - 1 - len(self.done)
        assert unacknowledged in (0, 1)
        if not unacknowledged:
            assert self.app.refresh(self.done[-1]).ok
        # Either replay ends the family, which would hide what the other does.
        if len(self.done) % 2:
            assert self.app.exchange(self.code).json()["error"] == "invalid_grant"
        else:
            assert self.app.refresh(self.done[-2]).json()["error"] == "invalid_grant"


class PasswordChanges(Actor):
    def act(self, number):
        if not number:
            self.server.add_user(self.email)
            self.visitor, self.password = self.server.sign_in(self.email).visitor, self.server.PASSWORD
        self.wanted = f"passphrase number {number}"
        assert self.change().path == "/account"
        self.promised[self.email, "Password changed"] += 1
        self.done.append(self.password)
        self.password = self.wanted

    def change(self):
        return self.visitor.get("/account/password").submit(current_password=self.password, password=self.wanted)

    def verify(self):
        assert sum(self.server.accepts(password, self.email) for password in {self.password, self.wanted}) == 1
        assert not self.server.accepts(self.done[-1], self.email)


class Recoveries(PasswordChanges):
    def change(self):
        assert ask_for_recovery(self.server, self.email).path == "/recover/code"
        self.promised[self.email, "Reset"] += 1
        link = self.read_mail(self.email, "Reset").link
        page = self.server.visitor().get(link).submit(password=self.wanted)
        self.spent = link
        return page

    def verify(self):
        assert self.server.visitor().post(self.spent, data={"password": NEW_PASSWORD}).status == 400
        assert not self.visitor.is_signed_in
        super().verify()


def work_and_kill(process, actors, killed, delay):
    with ThreadPoolExecutor(len(actors)) as pool:
        runs = [pool.submit(actor.run) for actor in actors]
        try:
            wait_for(lambda: all(actor.done for actor in actors) or any(run.done() for run in runs), "some work", 90)
            time.sleep(delay)
        finally:
            killed.set()
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    for run in runs:
        run.result()


@pytest.mark.timeout(900)
@pytest.mark.parametrize("stores", ["sqlite", "postgres"])
@pytest.mark.long
def test_repeated_kills(configure, mailbox, stores):
    server = configure(stores=stores, rate_limits={"enabled": False}, tokens={"refresh_grace_seconds": 0})
    process, chance, promised = server.spawn(), random.Random(1), Counter()
    for kill in range(KILLS):
        killed = threading.Event()
        kinds = (SignUps, Refreshes, PasswordChanges, Recoveries)
        actors = [kind(server, mailbox, f"{kind.__name__.lower()}{kill}", killed) for kind in kinds]
        work_and_kill(process, actors, killed, chance.uniform(0, 0.3))
        process = server.spawn(new_python=IS_THOROUGH or kill == 0)
        for actor in actors:
            actor.verify()
            promised += actor.promised

    wait_for(lambda: not server.sql("SELECT id FROM outbox"), "the claims of killed workers to run out", 90)
    for (to, subject), count in promised.items():
        # A kill between sending and noting it repeats a mail, under the same id.
        arrived = {one.mail["Message-ID"] for one in mailbox.unread if one.to == to and subject in one.subject}
        assert len(arrived) >= count, (to, subject)
    assert server.sql("SELECT id FROM users WHERE id NOT IN (SELECT user_id FROM identities)") == []
    assert '"level": "ERROR"' not in server.log
