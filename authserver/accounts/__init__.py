"""Users and the rules about them. Operations take values and return values or raise named errors."""
