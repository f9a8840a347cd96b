"""The outbox and its mail, SMS and webhook transports."""
