"""The signing keys. A new one is published before it is used, and an old one until its tokens have expired."""

import time
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa
from joserfc import jws, jwt
from joserfc.jwk import ECKey, JWKRegistry, Key, KeySet, RSAKey
from pydantic_core import to_json
from sqlalchemy import Connection

from authserver.accounts.core import Core
from authserver.storage.database import lock
from authserver.storage.keyring import wrong_key
from authserver.storage.tables import signing_keys

ALGORITHMS = ["RS256", "ES256", "PS256"]
# A second RSA key is slow to make and to load, so PS256 gets its own only when a client needs it.
_USUAL_ALGORITHMS = {"RS256", "ES256"}
PUBLISH_SECONDS = 3600  # Clients cache the key set.
_REGISTRY = jws.JWSRegistry(algorithms=ALGORITHMS)
_CACHE_SECONDS = 5
_SKEW_SECONDS = 300


@dataclass(frozen=True)
class SigningKey:
    id: str
    algorithm: str
    public: dict[str, Any]
    sealed: str
    active_at: int
    expires_at: int | None


class SigningKeys:
    def __init__(self, core: Core) -> None:
        self._core = core
        self._cached: tuple[float, list[SigningKey]] = (0, [])
        self._private: dict[str, Key] = {}  # Parsing an RSA key costs as much as a hundred signatures.
        self._wanted_cache: tuple[object, set[str]] = (None, set())

    def ensure(self) -> None:
        """Make missing keys, refuse a wrong `secret_key`, and seal all keys again with the newest one."""
        wanted = self._wanted()
        with self._core.db.write() as tx:
            lock(tx, "signing keys")
            known = _read(tx)
            for key in known:
                resealed = self._core.keyring.seal("signing key", self._unseal(key))
                tx.execute(signing_keys.update().where(signing_keys.c.id == key.id), {"sealed_private_key": resealed})
            self._add_missing(tx, wanted)

    def rotate(self, *, immediately: bool = False) -> None:
        """With `immediately`, for a leak, the old keys vanish now and so does every token they signed."""
        core, now = self._core, int(time.time())
        owners: list[Any] = [core.settings.tokens, *core.clients.current.clients]
        longest = max(max(owner.access_token_seconds or 0, owner.id_token_seconds or 0) for owner in owners)
        wanted = self._wanted()
        active_at = now if immediately else now + PUBLISH_SECONDS
        with core.db.write() as tx:
            lock(tx, "signing keys")
            algorithms = wanted | {key.algorithm for key in _read(tx)}
            if immediately:
                tx.execute(signing_keys.delete())
            retiring = signing_keys.update().where(signing_keys.c.expires_at.is_(None))
            tx.execute(retiring.values(expires_at=active_at + longest + _SKEW_SECONDS))
            for algorithm in algorithms:
                self._generate(tx, algorithm, 0 if immediately else active_at)
        self._cached = (0, [])

    def published(self) -> list[SigningKey]:
        """Newest first."""
        read_at, keys = self._cached
        if not 0 <= time.time() - read_at < _CACHE_SECONDS:
            with self._core.db.read() as connection:
                keys = _read(connection)
            self._cached = (time.time(), keys)
        return keys

    def current(self, algorithm: str) -> SigningKey:
        now = time.time()
        keys = self._published_with({algorithm})
        return next(key for key in keys if key.algorithm == algorithm and key.active_at <= now)

    def jwks(self) -> dict[str, Any]:
        return {"keys": [key.public for key in self._published_with(self._wanted())]}

    def key_set(self) -> KeySet:
        return KeySet([self._parsed(key) for key in self.published()])

    def private_key(self, algorithm: str) -> Key:
        return self._parsed(self.current(algorithm))

    def sign(self, claims: dict[str, Any], algorithm: str, token_type: str | None = "JWT") -> str:
        key = self.current(algorithm)
        header = {"alg": algorithm, "kid": key.id} | ({"typ": token_type} if token_type else {})
        return jws.serialize_compact(header, to_json(claims), self._parsed(key), registry=_REGISTRY)

    def verify(self, text: str, token_type: str) -> dict[str, Any] | None:
        """The claims, if we signed them as this type of token. Expiry is the caller's to check."""
        key_set = KeySet([self._parsed(key) for key in self._published_with(self._wanted())])
        try:
            token = jwt.decode(text, key_set, ALGORITHMS)
        except Exception:  # joserfc lets the errors of base64 and json through.
            return None
        is_ours = token.header.get("typ") == token_type and token.claims.get("iss") == self._core.settings.issuer
        return token.claims if is_ours else None

    def may_have_retired(self, text: str) -> bool:
        """Whether the JWT names a key that is not published, as one of ours does some time after a rotation."""
        try:
            return jws.extract_compact(text.encode()).headers()["kid"] not in [key.id for key in self.published()]
        except Exception:  # As above.
            return False

    def _wanted(self) -> set[str]:
        """The algorithms that the entries of clients.yaml need."""
        clients = self._core.clients.current
        if self._wanted_cache[0] is not clients:
            named = (
                (each.id_token_signed_response_alg, each.authorization_signed_response_alg) for each in clients.clients
            )
            self._wanted_cache = (clients, _USUAL_ALGORITHMS | {name for pair in named for name in pair if name})
        return self._wanted_cache[1]

    def _published_with(self, algorithms: set[str]) -> list[SigningKey]:
        """The published keys, with one for each of these algorithms. A client may be added at any time."""
        keys = self.published()
        if algorithms <= {key.algorithm for key in keys}:
            return keys
        with self._core.db.write() as tx:
            lock(tx, "signing keys")
            self._add_missing(tx, algorithms)
            keys = _read(tx)
        self._cached = (time.time(), keys)
        return keys

    def _add_missing(self, tx: Connection, algorithms: set[str]) -> None:
        for algorithm in algorithms - {key.algorithm for key in _read(tx)}:
            self._generate(tx, algorithm, active_at=0)

    def _parsed(self, key: SigningKey) -> Key:
        if key.id not in self._private:
            self._private[key.id] = JWKRegistry.import_key(self._unseal(key))
        return self._private[key.id]

    def _unseal(self, key: SigningKey) -> Any:
        if private := self._core.keyring.unseal("signing key", key.sealed):
            return private
        raise wrong_key(self._core.settings)

    def _generate(self, tx: Connection, algorithm: str, active_at: int) -> None:
        parameters: Any = {"alg": algorithm, "use": "sig"}
        key: Key
        if algorithm in ("RS256", "PS256"):
            key = RSAKey.generate_key(2048, parameters, auto_kid=True)
        else:
            key = ECKey.generate_key("P-256", parameters, auto_kid=True)
        sealed = self._core.keyring.seal("signing key", key.as_dict(private=True))
        row = {"id": key.kid, "algorithm": algorithm, "public_key": key.as_dict(private=False), "active_at": active_at}
        tx.execute(signing_keys.insert(), {"sealed_private_key": sealed, **row})


def _read(connection: Connection) -> list[SigningKey]:
    is_live = signing_keys.c.expires_at.is_(None) | (signing_keys.c.expires_at > int(time.time()))
    query = sa.select(signing_keys).where(is_live).order_by(signing_keys.c.active_at.desc(), signing_keys.c.id)
    return [SigningKey(*row) for row in connection.execute(query)]
