"""Claim rows, turned into payment streams. State law is data."""
