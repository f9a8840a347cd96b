"""A self-hosted OAuth 2 and OpenID Connect server with self-service accounts."""

from authserver.accounts import signals
from authserver.app import create_app, create_signup_url
from authserver.config.settings import Settings

__all__ = ["Settings", "create_app", "create_signup_url", "signals"]
