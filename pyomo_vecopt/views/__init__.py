"""What people look at: tables, plots, the page and the progress bar."""
