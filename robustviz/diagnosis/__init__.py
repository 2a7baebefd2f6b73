"""Column roles, transforms, the row screen, and findings with their wording."""
