"""Streams and a basis, turned into cash flows and reserves."""
