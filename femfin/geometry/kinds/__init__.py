"""The generated kinds: each lists its boxes and names its surfaces."""
