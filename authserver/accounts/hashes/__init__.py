"""Password hashes: our own, and those that other systems made."""
