"""Parts of the Markov chains page."""
