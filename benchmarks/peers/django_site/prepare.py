"""Makes the database and the two clients."""

import os

import django
from django.apps import apps
from django.core.management import call_command

django.setup()
call_command("migrate", verbosity=0)
create = apps.get_model("oauth2_provider", "Application").objects.create
confidential = {
    "client_type": "confidential",
    "client_secret": os.environ["CLIENT_SECRET"],
    "hash_client_secret": False,
}
create(client_id="service", authorization_grant_type="client-credentials", **confidential)
create(
    client_id="web",
    authorization_grant_type="authorization-code",
    redirect_uris=os.environ["REDIRECT_URI"],
    algorithm="RS256",
    # Its way to remember consent reads all the user's tokens, which would get slower throughout a run.
    skip_authorization=True,
    **confidential,
)
