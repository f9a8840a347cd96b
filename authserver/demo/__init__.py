"""The example client app. It talks to the server over HTTP only."""
