"""What is timed. Each side takes a `Clock`, works inside it, and returns its answer as JSON."""
