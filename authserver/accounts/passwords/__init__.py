"""Passwords: the policy, checking and changing one, and recovering from a forgotten one."""
