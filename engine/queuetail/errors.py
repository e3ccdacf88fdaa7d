"""What queuetail raises for bad input, and for a question that it cannot solve."""

import json

_LONGEST_QUOTE = 80


class QueueError(ValueError):
    """A refusal. Its message names the value, the cause and a way out."""


class NoFormulaError(QueueError):
    """The queue is sound and can be simulated, but `solve` has no formula for it."""


def quote(value: object) -> str:
    """Show what a user gave, short and on one line. Double quotes mark it, so that a page can keep it as text."""
    text = value if isinstance(value, str) else repr(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 1] + "…"
    return json.dumps("".join(c if c.isprintable() else " " for c in text), ensure_ascii=False)
