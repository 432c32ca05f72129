"""Pictures of a body and its field, made without a display."""
