"""Settings and clients.yaml, validated."""
