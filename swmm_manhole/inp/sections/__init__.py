"""The readers of the file's sections."""
