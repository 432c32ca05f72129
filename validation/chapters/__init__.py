"""One module for each chapter of the report. Each has a TITLE and `write(chapter)`."""
