"""The programs that are timed. Each runs alone and prints one JSON object, shaped like a femfin summary."""
