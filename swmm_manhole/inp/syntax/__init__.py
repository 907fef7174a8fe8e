"""From bytes to rows of tokens, and back without a change."""
