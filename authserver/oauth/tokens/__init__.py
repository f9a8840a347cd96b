"""Access and ID tokens, and the endpoints that check or end them."""
