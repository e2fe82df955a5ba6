"""Seeded benchmark instances."""
