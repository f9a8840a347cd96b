"""A password sign-in against its bare bcrypt check.

A sign-in is a new browser that fetches the form, sends it and gets a session. Each is paired with one
`bcrypt.checkpw` of the same cost on the same core.
"""

import statistics
import time

import bcrypt

from benchmarks import driver, machine, report
from benchmarks.browser import Browser
from benchmarks.options import Options
from benchmarks.servers import population
from benchmarks.servers.ours import Ours
from benchmarks.wire import Exchange

TITLE = "Password sign-in"
MOST_RATIO = 1.1


def run(options: Options) -> None:
    password, bare, whole = population.PASSWORD.encode(), [], []
    with Ours(options.store, options.sign_ins) as server:
        server.start()
        cost = server.settings.passwords.bcrypt_cost
        stored = bcrypt.hashpw(password, bcrypt.gensalt(cost))
        with server.blamed():
            driver.perform(server.port, _sign_in(0))  # To warm up.
            for number in range(options.sign_ins):
                started = time.perf_counter()
                driver.perform(server.port, _sign_in(number))
                whole.append((time.perf_counter() - started) * 1000)
                with machine.pinned(machine.SERVER_CORE):
                    started = time.perf_counter()
                    bcrypt.checkpw(password, stored)
                    bare.append((time.perf_counter() - started) * 1000)
    ratios = [one / other for one, other in zip(whole, bare, strict=True)]
    verdict = report.verdict(f"at most {MOST_RATIO}", statistics.median(ratios) <= MOST_RATIO)
    report.paragraph(f"authserver {server.describe()}. {options.sign_ins} pairs.")
    report.table(
        ["Sign-in, ms", f"bcrypt at cost {cost}, ms", "Ratio", "Target"],
        [[report.spread(whole), report.spread(bare), report.spread(ratios, ".3f"), verdict]],
    )


def _sign_in(number: int) -> Exchange[None]:
    browser = Browser()
    url = yield from browser.form_url("/login")
    fields = {"identification": population.email(number), "password": population.PASSWORD}
    response = yield from browser.open(url, fields)
    response.expect(response.status in (302, 303) and "authserver_session=" in browser.cookie, "a session")
