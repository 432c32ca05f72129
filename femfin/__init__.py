"""Heat conduction in fins, finned walls and heat sinks, to a stated accuracy."""
