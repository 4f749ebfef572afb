"""Resolve the name of a source, step or model to a built-in part or to a user's extension.

A name refers to a built-in part, to a user's file as ``file.py:name``, or to an entry point of an
installed package. Loading a file runs it, so pass `load_part` only names that the user wrote. For a
name that was read from a bundle, use `samloom.studies.study_of`.
"""

from samloom.extensions.own_code import OwnCode, fault_in_own_code
from samloom.extensions.own_files import identify_file
from samloom.extensions.parts import Part, is_built_in, load_part, split_reference

__all__ = [
    "OwnCode",
    "Part",
    "fault_in_own_code",
    "identify_file",
    "is_built_in",
    "load_part",
    "split_reference",
]
