"""The changes that are made to a user's file, and how they are undone."""
