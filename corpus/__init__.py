"""Our answers and times beside a plain loop's, on other people's models. See docs/corpus.md."""
