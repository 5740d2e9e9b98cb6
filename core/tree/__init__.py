"""The split tree: building it, its nodes, message passing and its file."""
