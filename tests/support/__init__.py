"""Real parts for the tests to run against, and clients to drive them."""
