"""A self-hosted OAuth 2 and OpenID Connect server with self-service accounts."""

from authserver.accounts import signals
from authserver.app import authorization_server, create_app, create_signup_url
from authserver.config.settings import Settings
from authserver.storage.extension import db

__all__ = ["Settings", "authorization_server", "create_app", "create_signup_url", "db", "signals"]
