"""Endpoints for programs: no cookies, no CSRF, no templates. They are plain WSGI, in front of Flask."""
