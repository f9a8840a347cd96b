"""A server whose issuer is not on loopback, as in production. Every request still goes to its own port."""

from requests.adapters import HTTPAdapter

ISSUER = "https://auth.example"


class Proxy(HTTPAdapter):
    """Hands what is meant for the issuer to the server's own port."""

    def __init__(self, server):
        super().__init__()
        self.url = server.url

    def send(self, request, **options):
        inner = request.copy()
        inner.url = request.url.replace(ISSUER, self.url, 1)
        return super().send(inner, **options)


def browser(server):
    visitor = server.visitor()
    visitor.http.mount(ISSUER, Proxy(server))
    return visitor
