"""The HTML page: results in, page out."""
