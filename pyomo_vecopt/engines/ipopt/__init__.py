"""Ipopt: embedded, through cyipopt, or as a program."""
