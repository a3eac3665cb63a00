"""The compiled enumeration."""
