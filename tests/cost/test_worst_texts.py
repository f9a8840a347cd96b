"""No text in any place of any request gets a 500. The benchmark's `cost` part times the same requests.

Unless the run is thorough, each place gets one text. A place that few routes have gets it at the size limit.
"""

import random

import pytest

from tests.cost import journeys, texts
from tests.cost.sweep import sweep_of
from tests.support.effort import IS_THOROUGH

# A sample, to show that the crawler gets behind codes, links and sessions, and finds what no page shows.
EXPECTED = {
    ("POST /signup/details", "field username"),
    ("POST /recover/reset", "field password_confirmation"),
    ("POST /account/confirm", "field code"),
    ("POST /login/second_factor", "field credential: response.authenticatorData"),
    ("POST /oauth/token", "header HTTP_DPOP: htu"),
    ("POST /oauth/register", "body: redirect_uris.0"),
    ("GET /oauth/authorize", "parameter nonce"),
    ("GET /static/<path:name>", "header HTTP_IF_NONE_MATCH"),
    ("PUT /api/users/{id}/groups/{group}", "path group"),
}


@pytest.mark.timeout(900)  # A thorough run takes up to a minute, and far longer on a busy machine.
@pytest.mark.long
def test_no_text_gets_a_500(make_server, receiver):
    clients, settings = journeys.configuration(receiver)
    with sweep_of(make_server(clients, stores="sqlite", **settings)) as sweep:
        slots, faults = sweep.slots(), []
        assert {(target.request.method, target.route) for target in sweep.targets} == sweep.routes
        assert {(str(target), slot.name) for target, slot in slots if target.status < 400} >= EXPECTED
        for target, slot in slots:
            draw = random.Random(f"{target} {slot.name}")
            at_the_limit = draw.sample(texts.CLASSIC, 1) if slot.is_common else texts.CLASSIC
            tries = [(shape, slot.room) for shape in at_the_limit]
            tries.append((draw.choice(list(texts.SHAPES)), draw.choice(texts.SIZES)))
            if not IS_THOROUGH:
                tries = draw.sample(tries if slot.is_common else tries[:-1], 1)
            for shape, size in tries:
                if sweep.send(target, slot.filled(texts.SHAPES[shape], size)).is_fault:
                    faults.append(f"{target}, {slot.name}: {size} bytes of {shape}")
    assert faults == []
