"""Square tables of moves between states: reading them, their classes, and solving them without subtraction."""
