"""Every way to make an account and confirm its address."""
