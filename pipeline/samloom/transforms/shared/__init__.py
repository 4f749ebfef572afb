"""Code that several steps share. This package is not a step."""
