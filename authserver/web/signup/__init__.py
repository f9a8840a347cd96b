"""The pages of sign-up and of confirming an address."""
