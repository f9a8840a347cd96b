"""Delivers SMS by a signed webhook, by Twilio's Messages API, or as files when neither is set."""

from contextlib import suppress
from urllib.parse import unquote, urlsplit

import phonenumbers

from authserver import outbound
from authserver.config.clients_file import ClientsFile
from authserver.config.operations_settings import SmsSettings
from authserver.config.settings import Settings
from authserver.config.urls import is_loopback
from authserver.messaging import letters
from authserver.messaging.outbox import Message, TryLater, Undeliverable
from authserver.messaging.webhooks import expect_success
from authserver.rendering.contract import Sms
from authserver.rendering.renderer import Renderer
from authserver.storage.short_lived import ShortLivedStore

BUDGET_KEY = "sms sent today"
# Twilio's codes for a number that is invalid, barred by region, unsubscribed, unroutable or no mobile.
_TWILIO_BAD_RECIPIENT = (21211, 21408, 21610, 21612, 21614)


def is_allowed_country(settings: SmsSettings, number: str) -> bool:
    country = phonenumbers.region_code_for_number(phonenumbers.parse(number))
    return not settings.allowed_countries or country in [code.upper() for code in settings.allowed_countries]


class SmsTransport:
    def __init__(
        self, settings: Settings, renderer: Renderer, clients: ClientsFile, store: ShortLivedStore, secret: str
    ) -> None:
        self._settings = settings.sms
        self._folder = settings.data_dir / "sms"
        self._renderer = renderer
        self._clients = clients
        self._store = store
        self._secret = settings.sms.secret or secret

    def __call__(self, message: Message) -> None:
        if not (to := message.payload["to"]):
            return
        if not is_allowed_country(self._settings, to):
            raise Undeliverable("the country is not in sms.allowed_countries")
        is_counted = self._store.get(f"sms counted {message.id}")
        if not is_counted and self._store.increment(BUDGET_KEY, 86400).value > self._settings.max_per_day:
            raise Undeliverable("sms.max_per_day is used up")
        self._store.put(f"sms counted {message.id}", True, 86400)
        template: Sms = letters.template_of(message)
        client = self._clients.get(message.payload["client_id"])
        self._send(message.id, to, self._renderer.render(template, client, message.payload["languages"]))

    def _send(self, message_id: str, to: str, text: str) -> None:
        url = self._settings.url
        if not url:
            letters.save(self._folder, "txt", f"To: {to}\n\n{text}\n".encode())
        elif url.startswith("twilio:"):
            expect_success(lambda: _post_to_twilio(url, self._settings.sender or "", to, text))
        else:
            payload = {"to": to, "text": text}
            expect_success(lambda: outbound.post_signed(url, payload, self._secret, message_id=message_id))


def _post_to_twilio(url: str, sender: str, to: str, text: str) -> outbound.Reply:
    parts = urlsplit(url)
    account, token = unquote(parts.username or ""), unquote(parts.password or "")
    host = parts.netloc.rpartition("@")[2] or "api.twilio.com"
    scheme = "http" if is_loopback(parts.hostname) else "https"
    form = {"To": to, "Body": text, "MessagingServiceSid" if sender.startswith("MG") else "From": sender}
    endpoint = f"{scheme}://{host}/2010-04-01/Accounts/{account}/Messages.json"
    reply = outbound.send("POST", endpoint, data=form, auth=(account, token))
    if reply.status >= 400:
        with suppress(outbound.RequestFailed):
            code = reply.json_object().get("code")
            error = Undeliverable if code in _TWILIO_BAD_RECIPIENT else TryLater
            raise error(f"Twilio answered {reply.status} with error {code}")
    return reply
