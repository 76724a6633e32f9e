"""The fast path for direct networks, in which sites ship straight to customers."""
