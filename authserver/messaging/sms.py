"""Delivers SMS by a signed webhook, by Twilio's Messages API, or else as files while the issuer is on this machine."""

import phonenumbers

from authserver import outbound
from authserver.config.clients_file import ClientsFile
from authserver.config.operations_settings import SmsSettings
from authserver.config.settings import Settings
from authserver.messaging import letters, sms_text, twilio
from authserver.messaging.outbox import Message, Undeliverable
from authserver.messaging.webhooks import expect_success
from authserver.rendering.contract import Sms
from authserver.rendering.renderer import Renderer
from authserver.storage.keyring import new_id
from authserver.storage.short_lived import ShortLivedStore

BUDGET_KEY = "sms sent today"


def is_allowed_country(settings: SmsSettings, number: str) -> bool:
    country = phonenumbers.region_code_for_number(phonenumbers.parse(number))
    return not settings.allowed_countries or country in [code.upper() for code in settings.allowed_countries]


class SmsTransport:
    max_lanes = 4

    def __init__(
        self, settings: Settings, renderer: Renderer, clients: ClientsFile, store: ShortLivedStore, secret: str
    ) -> None:
        self._settings = settings
        self._renderer = renderer
        self._clients = clients
        self._store = store
        self._secret = secret

    def __call__(self, message: Message) -> None:
        if not (to := message.payload["to"]):
            return
        if not self._settings.can_send_sms:
            raise Undeliverable("sms.url is unset, so SMS is off")
        if not is_allowed_country(self._settings.sms, to):
            raise Undeliverable("the country is not in sms.allowed_countries")
        is_counted = self._store.get(f"sms counted {message.id}")
        if not is_counted and self._store.increment(BUDGET_KEY, 86400).value > self._settings.sms.max_per_day:
            raise Undeliverable("sms.max_per_day is used up")
        self._store.put(f"sms counted {message.id}", True, 86400)
        template: Sms = letters.template_of(message)
        client = self._clients.get(message.payload["client_id"])
        text = sms_text.render(self._settings, self._renderer, template, client, message.payload["languages"])
        _send(self._settings, self._secret, message.id, to, text)


def send_test(settings: Settings, derived_secret: str, to: str) -> None:
    """At once. It raises what a delivery would."""
    _send(settings, derived_secret, new_id(), to, f"An admin of {settings.issuer} sent this to see whether SMS arrive.")


def _send(settings: Settings, derived_secret: str, message_id: str, to: str, text: str) -> None:
    url, secret = settings.sms.url, settings.sms.secret or derived_secret
    if not url:
        letters.save(settings.data_dir / "sms", "txt", f"To: {to}\n\n{text}\n".encode())
    elif url.startswith("twilio:"):
        expect_success(lambda: twilio.send(settings.sms, to, text))
    else:
        expect_success(lambda: outbound.post_signed(url, {"to": to, "text": text}, secret, message_id=message_id))
