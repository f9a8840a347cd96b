"""The authorization endpoint: check the request, find what the user must still do, answer the client."""
