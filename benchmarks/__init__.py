"""Speed and memory, measured in real time at the simulator's end of the wire. docs/performance.md has the method."""
