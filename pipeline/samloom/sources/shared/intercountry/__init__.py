"""The shared reader of inter-country input-output tables.

`layouts` describes each publisher's files, and `codes` says what their rows and columns mean.
`single_file` and `archived` turn files into `Flows`, `assembly` turns those into a `World`, and
`reading` is the entry point.
"""
