"""The `ilpu` command."""
