"""Results as text, pages, workbooks and CSV. Nothing here computes a reserve."""
