"""One module a command, each with `HELP`, `add_flags(parser)` and `run(arguments)`.

All of them load at every start, so each imports what is slow inside its `run`.
"""
