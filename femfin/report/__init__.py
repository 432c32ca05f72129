"""One self-contained HTML page about a solved case."""
