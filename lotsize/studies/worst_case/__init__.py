"""Try to break each published guarantee. A search is evidence, and never a proof."""
