"""A front as one interactive HTML file that needs no network."""

from .document import to_html, write_page

__all__ = ["to_html", "write_page"]
