"""Second factors: enrolling one, and asking for it at sign-in."""
