"""What each column of a table is: its role, its relations to others, and its transform."""
