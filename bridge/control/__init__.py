"""Control loops: their readings, the checks on a command, and the writes that it takes."""
