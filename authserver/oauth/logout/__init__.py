"""Signing out at a client's request, and telling clients of it."""
