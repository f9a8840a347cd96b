"""A Django project that holds django-oauth-toolkit and nothing else. It runs in the peer's own environment."""
