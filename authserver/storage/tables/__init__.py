"""The SQL schema. A change here needs a migration."""

from authserver.storage.tables.accounts import *  # noqa: F403
from authserver.storage.tables.base import metadata as metadata
from authserver.storage.tables.oauth import *  # noqa: F403
from authserver.storage.tables.operations import *  # noqa: F403
