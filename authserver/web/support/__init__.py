"""What all views share: the request, the pending sign-in, the session and responses."""
