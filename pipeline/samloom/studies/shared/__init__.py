"""Preparation of SAMs and lookup of account parameters, which several models share."""
