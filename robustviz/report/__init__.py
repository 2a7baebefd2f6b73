"""From a file to a diagnosis: reading tables, the HTML report, and the commands."""
