"""Smaller problems for Ipopt. Each part maps a request down, and its solution back."""
