"""Sources: the readers that turn publishers' files into a SAM.

Every module or package here but `shared` is a source that a recipe can name, with hyphens for
underscores. It defines ``read(*, ...) -> Sam``, whose keyword-only arguments are the recipe's keys.
"""
