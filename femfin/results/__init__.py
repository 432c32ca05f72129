"""Heat flows, temperatures and figures of merit of one solved field."""
