"""One serial line: its port, a single exchange, whose turn it is, and the scan."""
