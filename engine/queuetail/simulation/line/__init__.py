"""One line, first come first served.

`lindley` is the quick recursion, which `counts` and `waits` use. `events` follows the line from event to event, by its
`rules`, and gives a `path`. Any path, a controlled queue's too, becomes an `event_run`.
"""
