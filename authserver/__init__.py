"""A self-hosted OAuth 2 and OpenID Connect server with self-service accounts."""
