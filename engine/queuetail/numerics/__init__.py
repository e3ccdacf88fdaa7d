"""Mathematics that knows no queue. It works in logarithms or without subtraction, so that tiny values stay right."""
