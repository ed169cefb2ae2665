"""The version of the stored results' format."""

FORMAT_VERSION = 1
