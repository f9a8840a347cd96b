"""Signing in through another provider."""
