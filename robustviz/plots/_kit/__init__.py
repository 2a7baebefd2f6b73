"""What figures share: style, text, points, labels, legends and axes."""
