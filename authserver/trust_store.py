"""Which certificates the server trusts, and what an admin can do about one that it refuses."""

import os
import re
import ssl
from pathlib import Path

# Python 3.13 turns this on. It refuses an authority that lacks optional extensions, as `openssl req -x509` makes one.
UNWANTED_CHECKS = ssl.VERIFY_X509_STRICT

_OPENSSL_VARIABLES = ("SSL_CERT_FILE", "SSL_CERT_DIR")
_REQUESTS_VARIABLES = ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
# Drivers pass OpenSSL's verdict on only as text. libpq has its own words for a wrong name.
_REFUSAL = re.compile(r"certificate verify failed(: [^(\n]*[^(\n. ])?|certificate .*does not match host name")
_REMEDIES = {
    r"has expired": "renew the certificate or its authority's, or correct this machine's clock",
    r"not yet valid": "correct this machine's clock, or that of the machine which made the certificate",
    r"mismatch|does not match": "use a host that the certificate lists in its subjectAltName, or have this one added",
    r"self.signed|unable to get|unable to verify the first": (
        "if a private authority made the certificate, {trust}; otherwise have that server send its whole chain"
    ),
    r"failed$": "check that the certificate has not expired, and if a private authority made it, {trust}",
    r"": "have the certificate or its authority's made anew, without that fault",
}


def relaxed(context: ssl.SSLContext) -> ssl.SSLContext:
    """The context, accepting a private authority on every version of Python."""
    context.verify_flags &= ~UNWANTED_CHECKS
    return context


def added() -> list[str]:
    """Files and folders that HTTP trusts beside the public authorities."""
    return [path for name in _OPENSSL_VARIABLES for path in _paths(name)]


def http_only() -> list[str]:
    """The bundle named for requests, if any. Requests to URLs that the admin configured then trust only that."""
    return [path for name in _REQUESTS_VARIABLES for path in _paths(name)][:1]


def http_variable() -> str:
    """The variable that makes requests to the admin's URLs trust an authority."""
    return next(filter(_paths, _REQUESTS_VARIABLES), "SSL_CERT_FILE")


def refusal(error: BaseException) -> str | None:
    """Why a certificate was refused, without the rest of the error's text. None for any other error."""
    found = _REFUSAL.search(str(error))
    return found[0] if found else None


def remedy(error: BaseException, place: str = "SSL_CERT_FILE") -> str | None:
    """A fixed text for a refused certificate, or None. `place` is where this kind of connection takes an authority."""
    if not (reason := refusal(error)):
        return None
    text = next(text for pattern, text in _REMEDIES.items() if re.search(pattern, reason))
    return text.format(trust=f"name that authority's file in {place}")


def faults() -> list[str]:
    """Describes each unusable path, because OpenSSL would skip it silently."""
    found = []
    for name in (*_OPENSSL_VARIABLES, *_REQUESTS_VARIABLES):
        for path in map(Path, _paths(name)):
            if name == "SSL_CERT_DIR" or (name in _REQUESTS_VARIABLES and path.is_dir()):
                # An empty folder is allowed: an admin may use one to turn the system's folder off.
                if not path.exists() or path.is_file() or (any(path.glob("*")) and not any(path.glob("*.[0-9]"))):
                    found.append(f"{name}: {path} must be a folder of hashed certificates; see `openssl rehash`")
                continue
            try:
                ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
            except OSError:
                found.append(f"{name}: {path} must be a readable file of certificates in PEM format")
    return found


def _paths(variable: str) -> list[str]:
    value = os.environ.get(variable, "")
    return [*filter(None, value.split(os.pathsep) if variable == "SSL_CERT_DIR" else [value])]
