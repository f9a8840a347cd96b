"""What an admin can do about a store's error. The texts are fixed, so that anyone may be shown them."""

import re

from authserver import trust_store
from authserver.storage.outages import error_code

LACKS_PRIVILEGE = "its role lacks a privilege; make the role the owner of the database and its tables"
BUSY = "another transaction is in the way; if this lasts, find it and end it"
_DATABASE = {
    r"^25006|session is read-only|in hot standby": (
        "it is a standby or is set to read-only; point database_url at the primary, or list every host there"
    ),
    r"^42501": LACKS_PRIVILEGE,
    r"^(53100|SQLITE_FULL)": "its disk is full; make room",
    r"^SQLITE_(READONLY|CANTOPEN|PERM)": "it cannot be written; let this user write the file and its folder",
    r"^SQLITE_IOERR": "its disk reports an error; check that the disk is sound and has room",
    r"^(SQLITE_(CORRUPT|NOTADB)|XX00[12])": "it is damaged; restore a backup",
    r"^42P01|no such table": "a table is missing; run `authserver db upgrade`, or restore a backup",
    r"authentication failed|no password supplied|role .* does not exist|pg_hba": (
        "it refuses the sign-in; correct the user and password in database_url, or pg_hba.conf"
    ),
    r"database .* does not exist|no such database": ("there is none of that name; create it, or correct database_url"),
    r"too many (clients|connections)|connection slots|max_client_conn": (
        "it has no connection left; raise its limit, or put PgBouncer in front"
    ),
    r"unsupported startup parameter": "the pooler refuses `options` in database_url; use ALTER ROLE ... SET instead",
}
_REDIS = {
    r"^MasterNotFound": (
        "no Sentinel names a primary; check their addresses, the service's name and sentinel_password in redis_url"
    ),
    r"READONLY|MASTERDOWN": "it is a replica; point redis_url at the primary, or use redis+sentinel://",
    r"\bOOM\b": "it is full; raise its maxmemory",
    r"NOPERM|user executing the script|ACL failure": (
        "its user lacks a permission; give it "
        "~authserver:* +@read +@write +@scripting +@connection -@dangerous +cluster|slots"
    ),
    r"^Authentication|WRONGPASS|NOAUTH|invalid username-password|Authentication required": (
        "it refuses the sign-in; correct the user and password in redis_url"
    ),
    r"^(Moved|Ask)Error": "it is a node of a cluster; start redis_url with redis+cluster://",
    r"Cluster mode is not enabled": (
        "it gives no cluster's layout; start redis_url with redis://, or allow its user +cluster|slots"
    ),
    r"^(ClusterDown|SlotNotCovered)|slots are not covered": "a part of the cluster has no primary; start its nodes",
    r"unknown command": "it lacks a command; enable scripting, or for a Sentinel start redis_url with redis+sentinel://",
    r"MISCONF": "it cannot save to its disk; make room, or let it write there",
    r"NOREPLICAS": "it has fewer replicas than min-replicas-to-write; start them",
}


def for_database(error: BaseException) -> str:
    cause = getattr(error, "orig", None) or error
    known = _find(_DATABASE, f"{error_code(cause)} {cause}") or trust_store.remedy(cause, "sslrootcert of database_url")
    return known or "check that it runs, and that database_url leads to it"


def for_redis(error: BaseException) -> str:
    text = f"{type(error).__name__} {getattr(error, 'status_code', '')} {error}"
    known = trust_store.remedy(error, "ssl_ca_certs of redis_url") or _find(_REDIS, text)
    return known or "check that it runs, and that redis_url leads to it"


def _find(remedies: dict[str, str], text: str) -> str | None:
    return next((remedy for pattern, remedy in remedies.items() if re.search(pattern, text)), None)
