"""Moving users in and out, with their ids and password hashes."""
