"""What the exact searches share: the protocol and its driver, the node store, the memories and some bounds."""
