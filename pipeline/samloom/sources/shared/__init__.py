"""Code that several sources share. This package is not itself a source."""
