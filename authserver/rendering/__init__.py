"""The template contract and its local and remote renderers."""
