"""`python -m queuetail` is the command `queuetail`."""

from queuetail.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
