"""Families, structures, numbering, and what a contact is."""
